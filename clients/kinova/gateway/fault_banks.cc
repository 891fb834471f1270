#include "clients/kinova/gateway/fault_banks.h"

#include <fmt/core.h>

#include "clients/kinova/kortex/errors.h"

namespace insat::gateway {

std::string DescribeBanks(const DeviceBanks& banks, const Layout& layout) {
  std::string text;
  for (std::size_t device = 0; device < banks.size(); ++device) {
    const bool is_base = device == kJoints;
    const std::string names =
        FaultNames(is_base ? kortex::FaultSource::kBase : kortex::FaultSource::kActuator,
                   banks[device].a, banks[device].b);
    if (names.empty()) continue;
    text += fmt::format("{}{}: {}", text.empty() ? "" : "; ",
                        is_base ? "base" : fmt::format("joint {}", layout.NumberOf(device)), names);
  }
  return text;
}

}  // namespace insat::gateway
