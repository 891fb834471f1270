#include "clients/cli/report/run_record.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numbers>
#include <numeric>
#include <string>
#include <string_view>
#include <vector>

#include "clients/cli/report/json_list.h"
#include "system/file_io.h"

namespace insat {
namespace {

using Column = std::vector<double>;

constexpr std::array kSeries = {"planned_position", "position", "planned_torque", "torque"};
constexpr std::size_t kRowsPerSample = 20;  // A row is a millisecond.
constexpr std::size_t kMaxRunSamples = 1500;
constexpr std::size_t kLoadRows = 100;  // The gateway holds a mean over this many to the limits.
// rad: the most that the gateway lets a run start from its plan's start, and a little for rounding.
constexpr double kMaxStartError = 0.051;

std::vector<std::string_view> SplitText(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (std::size_t end = 0; end != std::string_view::npos; text.remove_prefix(end + 1)) {
    end = text.find(separator);
    std::string_view part = text.substr(0, end);
    if (part.ends_with('\r')) part.remove_suffix(1);
    parts.push_back(part);
  }
  return parts;
}

// A CSV file of numbers, with a header.
class NumberTable {
 public:
  explicit NumberTable(const std::filesystem::path& path) : path_(path), text_(ReadBytes(path)) {
    constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
    if (text_.starts_with(kByteOrderMark)) text_.erase(0, kByteOrderMark.size());
    const std::vector<std::string_view> lines = SplitText(text_, '\n');
    names_ = SplitText(lines.front(), ',');
    IndexOf("time");
    columns_.resize(names_.size());
    for (std::size_t line = 1; line < lines.size(); ++line) {
      const std::vector<std::string_view> cells = SplitText(lines[line], ',');
      // A run that was killed may have left half a line.
      const bool cut_short =
          line + 1 == lines.size() && (cells.size() < names_.size() || cells.back().size() < 2);
      if (!lines[line].empty() && !cut_short) AddRow(cells, line + 1);
    }
    if (columns_.front().size() < 2) throw FileError(path_, "has no rows, so the arm never moved");
  }

  const Column& operator[](const std::string& name) const { return columns_[IndexOf(name)]; }

 private:
  std::size_t IndexOf(const std::string& name) const {
    const auto found = std::ranges::find(names_, name);
    if (found != names_.end()) return found - names_.begin();
    throw FileError(path_, fmt::format("has no column \"{}\". Is it a record of this plan, as "
                                       "insat-gateway run --record writes it?",
                                       name));
  }

  void AddRow(const std::vector<std::string_view>& cells, std::size_t line) {
    if (cells.size() != names_.size()) {
      throw FileError(path_, fmt::format("line {} has {} values, and the header has {}", line,
                                         cells.size(), names_.size()));
    }
    for (std::size_t i = 0; i < cells.size(); ++i) {
      constexpr double kMaxValue = 1e9;
      double value = 0;
      const char* const end = cells[i].data() + cells[i].size();
      const auto parsed = std::from_chars(cells[i].data(), end, value);
      if (parsed.ec != std::errc() || parsed.ptr != end || !(std::abs(value) < kMaxValue)) {
        throw FileError(path_, fmt::format("line {}: {} is not a reading", line, names_[i]));
      }
      columns_[i].push_back(value);
    }
  }

  std::filesystem::path path_;
  std::string text_;
  std::vector<std::string_view> names_;
  std::vector<Column> columns_;
};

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

}  // namespace

Json::Value DescribeRun(const std::filesystem::path& record, const v1::Trajectory& plan) {
  if (plan.points().empty()) throw FileError(record, "cannot be shown, as there is no plan");
  const NumberTable table(record);
  const Column& time = table["time"];
  if (!std::ranges::is_sorted(time) || time.front() == time.back()) {
    throw FileError(record, "its times must rise");
  }
  Json::Value run;
  run["time"] = Thinned(time);
  for (int j = 0; j < plan.points(0).position_size(); ++j) {
    const auto column = [&](const char* name) -> const Column& {
      return table[fmt::format("{}_{}", name, j + 1)];
    };
    const double start_error = column("planned_position").front() - plan.points(0).position(j);
    if (std::abs(std::remainder(start_error, 2 * std::numbers::pi)) > kMaxStartError) {
      throw FileError(record, fmt::format("begins with joint {} elsewhere than the plan does. Is "
                                          "it a record of another plan?",
                                          j + 1));
    }
    Json::Value& joint = run["joints"].append(Json::objectValue);
    for (const char* name : kSeries) joint[name] = Thinned(column(name));
    joint["peak"] = PeakLoad(column("torque"));
  }
  return run;
}

}  // namespace insat
