#pragma once

namespace insat {

enum class ExitCode { kSuccess = 0, kNoPlan = 1, kBadInput = 2, kNotServed = 3 };

}  // namespace insat
