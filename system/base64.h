#pragma once

#include <string>
#include <string_view>

namespace insat {

// In the standard alphabet, with padding.
std::string ToBase64(std::string_view bytes);

}  // namespace insat
