#pragma once

#include <stdexcept>
#include <string>
#include <utility>

namespace insat {

// A request that is wrong as written. what() reads "<field>: <problem>".
class InvalidInput : public std::runtime_error {
 public:
  // `field` is a path in the request, such as "scene.joints[2].name".
  InvalidInput(std::string field, const std::string& problem)
      : std::runtime_error(field + ": " + problem), field_(std::move(field)) {}

  const std::string& field() const { return field_; }
  std::string problem() const { return std::string(what()).erase(0, (field_ + ": ").size()); }

 private:
  std::string field_;
};

// MuJoCo gave up in the middle of a call. The mjData that it was working on must be discarded.
class EngineError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace insat
