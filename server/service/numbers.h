#pragma once

#include <fmt/core.h>
#include <google/protobuf/repeated_field.h>

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "core/model/errors.h"

// A message's numbers in the core's types, and back.
namespace insat {

using RepeatedNumbers = google::protobuf::RepeatedField<double>;

// Throws InvalidInput for `field` unless there are N. `form` says what they should be.
template <std::size_t N>
std::array<double, N> ToArray(const RepeatedNumbers& numbers, const std::string& field,
                              std::string_view form) {
  if (numbers.size() != N) {
    throw InvalidInput(field, fmt::format("has {} numbers, and must be {}", numbers.size(), form));
  }
  std::array<double, N> array;
  std::ranges::copy(numbers, array.begin());
  return array;
}

inline Eigen::VectorXd ToVector(const RepeatedNumbers& numbers) {
  return Eigen::Map<const Eigen::VectorXd>(numbers.data(), numbers.size());
}

inline std::optional<double> IfSet(bool is_set, double value) {
  return is_set ? std::optional(value) : std::nullopt;
}

template <typename Values>
void Assign(RepeatedNumbers* field, const Values& values) {
  field->Clear();
  field->Reserve(static_cast<int>(values.size()));
  for (const double value : values) field->Add(value);
}

}  // namespace insat
