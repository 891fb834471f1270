#include "clients/cli/record_table.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "system/file_io.h"

namespace insat {
namespace {

// Each is far above any record's. They stop another kind of file from filling the memory.
constexpr std::size_t kMaxColumns = 1000;
constexpr std::size_t kMaxValues = 128'000'000;
constexpr double kMaxReading = 1e9;

// Removes the text up to the next `separator`, and returns it.
std::string_view TakeUntil(char separator, std::string_view& text) {
  std::string_view part = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(part.size() + 1, text.size()));
  if (part.ends_with('\r')) part.remove_suffix(1);
  return part;
}

}  // namespace

RecordTable::RecordTable(const std::filesystem::path& path) : path_(path) {
  constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
  const std::string bytes = ReadBytes(path);
  std::string_view text = bytes;
  if (text.starts_with(kByteOrderMark)) text.remove_prefix(kByteOrderMark.size());
  ReadHeader(TakeUntil('\n', text));
  const Column& time = (*this)["time"];
  for (std::size_t number = 2; !text.empty(); ++number) {
    const std::string_view line = TakeUntil('\n', text);
    if (!line.empty()) ReadRow(line, number, text.empty() && !bytes.ends_with('\n'));
    if (time.size() * names_.size() > kMaxValues) throw FileError(path_, "is too long a record");
  }
  if (time.size() < 2) throw FileError(path_, "has no rows, so the arm never moved");
  if (!std::ranges::is_sorted(time) || time.front() == time.back()) {
    throw FileError(path_, "its times must rise");
  }
}

bool RecordTable::Has(const std::string& name) const {
  return std::ranges::find(names_, name) != names_.end();
}

std::string RecordTable::JointColumn(std::string_view series, int joint) {
  return fmt::format("{}_{}", series, joint + 1);
}

std::size_t RecordTable::IndexOf(const std::string& name) const {
  const auto found = std::ranges::find(names_, name);
  if (found != names_.end()) return found - names_.begin();
  throw FileError(path_, fmt::format("has no column \"{}\". Is it a record of this arm, as "
                                     "insat-gateway run --record writes it?",
                                     name));
}

void RecordTable::ReadHeader(std::string_view line) {
  while (!line.empty() && names_.size() < kMaxColumns) names_.emplace_back(TakeUntil(',', line));
  columns_.resize(names_.size());
}

void RecordTable::ReadRow(std::string_view line, std::size_t number, bool is_unfinished) {
  const std::size_t cells = std::ranges::count(line, ',') + 1;
  const std::size_t last_cell_size = line.size() - (line.rfind(',') + 1);
  cut_short_ = is_unfinished && (cells < names_.size() || last_cell_size < 2);
  if (cut_short_) return;
  if (cells != names_.size()) {
    throw FileError(path_, fmt::format("line {} has {} values, and the header has {}", number,
                                       cells, names_.size()));
  }
  for (std::size_t i = 0; i < cells; ++i) {
    const std::string_view cell = TakeUntil(',', line);
    double value = 0;
    const char* const end = cell.data() + cell.size();
    const auto parsed = std::from_chars(cell.data(), end, value);
    if (parsed.ec != std::errc() || parsed.ptr != end || !(std::abs(value) < kMaxReading)) {
      throw FileError(path_, fmt::format("line {}: {} is not a reading", number, names_[i]));
    }
    columns_[i].push_back(value);
  }
}

}  // namespace insat
