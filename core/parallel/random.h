#pragma once

#include <cmath>
#include <cstdint>
#include <random>

// Random streams that are the same on every thread and with every standard library.

namespace insat {

using Random = std::mt19937_64;

// The stream for job `job` of round `round`.
inline Random RandomStream(std::uint64_t seed, std::uint64_t round, std::uint64_t job) {
  std::seed_seq sequence{seed, seed >> 32, round, job};
  return Random(sequence);
}

// In [0, 1). The standard fixes what its engines give, but not its distributions.
inline double Uniform(Random& random) {
  return std::ldexp(static_cast<double>(random() >> 11), -53);
}

}  // namespace insat
