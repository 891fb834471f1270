#include "system/secrets.h"

#include <algorithm>
#include <sstream>

#include "system/file_io.h"

namespace insat {

std::string ReadPem(const std::filesystem::path& path) {
  if (path.empty()) return "";
  std::string text = ReadBytes(path);
  if (text.find("-----BEGIN ") == std::string::npos) throw FileError(path, "is not a PEM file");
  return text;
}

bool IsToken(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, [](char c) { return c > ' ' && c <= '~'; });
}

std::vector<std::string> ReadTokens(const std::filesystem::path& path) {
  std::string text = ReadBytes(path);
  if (text.starts_with("\xEF\xBB\xBF")) text.erase(0, 3);
  std::vector<std::string> tokens;
  std::istringstream lines(text);
  int number = 1;
  for (std::string line; std::getline(lines, line); ++number) {
    line.erase(0, line.find_first_not_of(" \t\r"));
    line.erase(line.find_last_not_of(" \t\r") + 1);
    if (line.empty()) continue;
    if (!IsToken(line)) {
      throw FileError(path, "line " + std::to_string(number) + " must be ASCII, with no spaces");
    }
    tokens.push_back(line);
  }
  if (tokens.empty()) throw FileError(path, "holds no token");
  return tokens;
}

}  // namespace insat
