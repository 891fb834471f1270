#pragma once

namespace insat {

// Which solver optimises trajectories.
enum class Method { kIlqr, kScvx };

}  // namespace insat
