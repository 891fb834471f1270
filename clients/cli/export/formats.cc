#include "clients/cli/export/formats.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace insat {
namespace {

constexpr std::int64_t kNanosecondsPerSecond = 1'000'000'000;

std::string CsvField(const std::string& text) {
  if (text.find_first_of(",\"\r\n") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

// YAML 1.1, which ROS reads, takes a number with no point for an integer, and "1e-05" for a string.
std::string YamlFloats(const std::vector<double>& values) {
  std::vector<std::string> numbers;
  for (const double value : values) {
    std::string& number = numbers.emplace_back(fmt::format("{}", value));
    if (number.find('.') == std::string::npos) {
      number.insert(std::min(number.find('e'), number.size()), ".0");
    }
  }
  return fmt::format("[{}]", fmt::join(numbers, ", "));
}

}  // namespace

std::string ToCsv(const SampledPlan& plan) {
  std::string csv = "time";
  // The quantity comes first so that no name can start a spreadsheet formula.
  for (const char* quantity : {"position.", "velocity.", "acceleration.", "torque."}) {
    for (const std::string& name : plan.joint_names) csv += ',' + CsvField(quantity + name);
  }
  csv += '\n';
  for (const PlanSample& sample : plan.samples) {
    csv += fmt::format("{},{},{},{},{}\n", sample.time, fmt::join(sample.position, ","),
                       fmt::join(sample.velocity, ","), fmt::join(sample.acceleration, ","),
                       fmt::join(sample.torque, ","));
  }
  return csv;
}

std::string ToJointTrajectoryYaml(const SampledPlan& plan, bool with_effort) {
  std::string yaml = "joint_names:\n";
  // Each of fmt's escapes means the same in YAML's double quotes.
  for (const std::string& name : plan.joint_names) yaml += fmt::format("- {:?}\n", name);
  yaml += "points:\n";
  for (const PlanSample& sample : plan.samples) {
    yaml += fmt::format("- positions: {}\n  velocities: {}\n  accelerations: {}\n",
                        YamlFloats(sample.position), YamlFloats(sample.velocity),
                        YamlFloats(sample.acceleration));
    if (with_effort) yaml += fmt::format("  effort: {}\n", YamlFloats(sample.torque));
    const std::int64_t time = std::llround(sample.time * kNanosecondsPerSecond);
    yaml += fmt::format("  time_from_start: {{sec: {}, nanosec: {}}}\n",
                        time / kNanosecondsPerSecond, time % kNanosecondsPerSecond);
  }
  return yaml;
}

}  // namespace insat
