#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace insat {

// What `insat-gateway run --record` wrote: columns of finite numbers, with at least two rows, in
// order of "time". Every call throws FileError.
class RecordTable {
 public:
  using Column = std::vector<double>;

  explicit RecordTable(const std::filesystem::path& path);

  const std::filesystem::path& path() const { return path_; }
  // Was half a line left out at the end? A run that was killed may leave one.
  bool cut_short() const { return cut_short_; }

  bool Has(const std::string& name) const;
  const Column& operator[](const std::string& name) const { return columns_[IndexOf(name)]; }

  // The name of one joint's column. `joint` counts from 0, and the names from 1.
  static std::string JointColumn(std::string_view series, int joint);

 private:
  std::size_t IndexOf(const std::string& name) const;
  void ReadHeader(std::string_view line);
  void ReadRow(std::string_view line, std::size_t number, bool is_unfinished);

  std::filesystem::path path_;
  std::vector<std::string> names_;
  std::vector<Column> columns_;
  bool cut_short_ = false;
};

}  // namespace insat
