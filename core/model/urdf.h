#pragma once

#include <pugixml.hpp>
#include <string>

#include "core/model/model_document.h"

namespace insat {

// Reads into `document` what MuJoCo's URDF parser would drop or take to mean something else, and
// notes whatever neither of us reads. `robot` is the root element of the file `key`. Missing ends
// of its ranges are filled in. Throws InvalidInput.
void ReadUrdfSemantics(pugi::xml_node robot, const std::string& key, ModelDocument& document);

}  // namespace insat
