#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

// Files of keys and tokens. Errors are FileErrors, and never quote a file.
namespace insat {

// A PEM file's text, or "" for an empty path.
std::string ReadPem(const std::filesystem::path& path);

// Can this be a bearer token: visible ASCII, with no spaces?
bool IsToken(std::string_view text);

// A file's tokens, one to a line. There is at least one.
std::vector<std::string> ReadTokens(const std::filesystem::path& path);

}  // namespace insat
