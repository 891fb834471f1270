#include "clients/cli/report/run_record.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

#include "clients/cli/record_table.h"
#include "clients/cli/report/json_list.h"
#include "system/file_io.h"

namespace insat {
namespace {

using Column = RecordTable::Column;

constexpr std::array kSeries = {"planned_position", "position", "planned_torque", "torque"};
constexpr std::size_t kRowsPerSample = 20;  // A row is a millisecond.
constexpr std::size_t kMaxRunSamples = 1500;
constexpr std::size_t kLoadRows = 100;  // The gateway holds a mean over this many to the limits.
// rad: the most that the gateway lets a run start from its plan's start, and a little for rounding.
constexpr double kMaxStartError = 0.051;

Json::Value Thinned(const Column& values) {
  const std::size_t stride =
      std::min(std::max(kRowsPerSample, values.size() / kMaxRunSamples), values.size() / 2);
  Column means;
  for (std::size_t first = 0; first < values.size(); first += stride) {
    const std::size_t count = std::min(stride, values.size() - first);
    means.push_back(std::reduce(&values[first], &values[first] + count) /
                    static_cast<double>(count));
  }
  return JsonList(means);
}

double PeakLoad(const Column& torque) {
  const std::size_t window = std::min(kLoadRows, torque.size());
  double sum = 0;
  double peak = 0;
  for (std::size_t row = 0; row < torque.size(); ++row) {
    sum += torque[row] - (row >= window ? torque[row - window] : 0);
    if (row + 1 >= window) peak = std::max(peak, std::abs(sum));
  }
  return peak / static_cast<double>(window);
}

RecordTable ReadRecord(const std::filesystem::path& record, const v1::Trajectory& plan) {
  if (plan.points().empty()) throw FileError(record, "cannot be shown, as there is no plan");
  return RecordTable(record);
}

// `plan` is the first motion that the record holds.
Json::Value DescribeSeries(const RecordTable& table, const v1::Trajectory& plan) {
  Json::Value run;
  run["time"] = Thinned(table["time"]);
  for (int j = 0; j < plan.points(0).position_size(); ++j) {
    const auto column = [&](const char* name) -> const Column& {
      return table[RecordTable::JointColumn(name, j)];
    };
    const double start_error = column("planned_position").front() - plan.points(0).position(j);
    if (std::abs(std::remainder(start_error, 2 * std::numbers::pi)) > kMaxStartError) {
      throw FileError(table.path(),
                      fmt::format("begins with joint {} elsewhere than the plan does. Is "
                                  "it a record of another plan?",
                                  j + 1));
    }
    Json::Value& joint = run["joints"].append(Json::objectValue);
    for (const char* name : kSeries) joint[name] = Thinned(column(name));
    joint["peak"] = PeakLoad(column("torque"));
  }
  return run;
}

}  // namespace

Json::Value DescribeRun(const std::filesystem::path& record, const v1::Trajectory& plan) {
  const RecordTable table = ReadRecord(record, plan);
  if (table.Has("step")) throw FileError(record, "is the record of a job, and not of this plan");
  return DescribeSeries(table, plan);
}

Json::Value DescribeRun(const std::filesystem::path& record, const v1::JobResult& plan) {
  const v1::Trajectory& first =
      plan.steps().empty() ? v1::Trajectory::default_instance() : plan.steps(0).plan().trajectory();
  const RecordTable table = ReadRecord(record, first);
  if (!table.Has("step")) {
    throw FileError(record, R"(has no column "step", so it is not the record of a job)");
  }
  Json::Value run = DescribeSeries(table, first);
  const Column& step = table["step"];
  const Column& time = table["time"];
  for (std::size_t row = 1; row < step.size(); ++row) {
    if (step[row] != step[row - 1]) run["breaks"].append(time[row]);
  }
  return run;
}

}  // namespace insat
