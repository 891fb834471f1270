#include "system/file_io.h"

#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <random>
#include <system_error>

namespace insat {
namespace {

namespace fs = std::filesystem;

// Far above any task or plan. It stops a slip such as /dev/zero from filling the memory.
constexpr std::size_t kMaxFileBytes = std::size_t{1} << 30;

struct FileCloser {
  void operator()(std::FILE* file) const { std::fclose(file); }
};
using File = std::unique_ptr<std::FILE, FileCloser>;

FileError SystemError(const fs::path& path, const std::string& action) {
  return {path, "cannot " + action + " it: " + std::generic_category().message(errno)};
}

bool IsDeviceOrPipe(const fs::path& path) {
  std::error_code ignored;
  return fs::is_other(path, ignored);
}

fs::path FollowLinks(const fs::path& path) {
  std::error_code error;
  fs::path target = fs::weakly_canonical(fs::absolute(path, error), error);
  return error ? path : target;
}

bool WriteAll(const File& file, std::string_view bytes) {
  return file && std::fwrite(bytes.data(), 1, bytes.size(), file.get()) == bytes.size() &&
         std::fflush(file.get()) == 0;
}

}  // namespace

std::string ReadBytes(const fs::path& path) {
  const File file(std::fopen(path.c_str(), "rbe"));
  if (!file) throw SystemError(path, "read");
  std::string bytes;
  std::array<char, 1 << 16> block;
  while (const std::size_t count = std::fread(block.data(), 1, block.size(), file.get())) {
    bytes.append(block.data(), count);
    if (bytes.size() > kMaxFileBytes) throw FileError(path, "is larger than 1 GiB");
  }
  if (std::ferror(file.get()) != 0) throw SystemError(path, "read");
  return bytes;
}

void CheckWritable(const fs::path& path) {
  if (IsDeviceOrPipe(path)) return;
  std::error_code ignored;
  if (fs::is_directory(path, ignored)) throw FileError(path, "is a folder, not a file");
  if (access(FollowLinks(path).parent_path().c_str(), W_OK | X_OK) != 0) {
    throw SystemError(path, "write");
  }
}

void WriteAtomically(const fs::path& path, std::string_view bytes) {
  if (IsDeviceOrPipe(path)) {
    if (!WriteAll(File(std::fopen(path.c_str(), "wbe")), bytes)) throw SystemError(path, "write");
    return;
  }
  const fs::path target = FollowLinks(path);
  const fs::path draft =
      target.parent_path() / (".insat-" + std::to_string(std::random_device()()));
  const File file(std::fopen(draft.c_str(), "wbxe"));
  if (!file) throw SystemError(path, "write");
  if (struct stat old; stat(target.c_str(), &old) == 0) fchmod(fileno(file.get()), old.st_mode);
  if (!WriteAll(file, bytes) || std::rename(draft.c_str(), target.c_str()) != 0) {
    const int cause = errno;
    std::remove(draft.c_str());
    errno = cause;
    throw SystemError(path, "write");
  }
}

}  // namespace insat
