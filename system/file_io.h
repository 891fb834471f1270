#pragma once

#include <filesystem>
#include <stdexcept>
#include <string>
#include <string_view>

namespace insat {

// A file that cannot be read, understood or written. what() reads "<path>: <problem>".
class FileError : public std::runtime_error {
 public:
  FileError(const std::filesystem::path& path, const std::string& problem)
      : std::runtime_error(path.string() + ": " + problem) {}
};

// Throws FileError.
std::string ReadBytes(const std::filesystem::path& path);

// Throws FileError if WriteAtomically is sure to fail, so that a program can say so before it
// works.
void CheckWritable(const std::filesystem::path& path);

// Replaces `path` so that a reader sees the old file or the whole new one. A symbolic link is
// followed, and a device or pipe such as /dev/stdout is written directly. Throws FileError.
void WriteAtomically(const std::filesystem::path& path, std::string_view bytes);

}  // namespace insat
