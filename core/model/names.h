#pragma once

#include <string>
#include <vector>

namespace insat {

// Throws InvalidInput for `field`, with the nearest of `known`, unless `name` is one of them.
// `kind` is what they are, such as "body".
void RequireKnownName(const std::string& field, const std::string& name, const std::string& kind,
                      const std::vector<std::string>& known);

}  // namespace insat
