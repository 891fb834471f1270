#pragma once

#include <iostream>
#include <stdexcept>
#include <string>
#include <vector>

namespace insat::gateway {

enum class Exit {
  kSuccess = 0,
  // With these three, nothing has moved.
  kRefused = 1,
  kBadInput = 2,
  kUnreachable = 3,
  // The run was cut short, and the arm is holding.
  kAborted = 4,
  // The arm may still be moving.
  kNotStopped = 5,
};

// A check said no, or the planner found no plan.
class Refusal : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

inline void Say(const std::string& line) { std::cerr << "insat-gateway: " + line + "\n"; }

// Throws Refusal unless there are none.
inline void Require(const std::vector<std::string>& objections) {
  if (objections.empty()) return;
  std::string text = "refused, and nothing has moved:";
  for (const std::string& objection : objections) text += "\n  " + objection;
  throw Refusal(text);
}

}  // namespace insat::gateway
