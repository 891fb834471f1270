#pragma once

#include <filesystem>
#include <memory>
#include <string>

#include "clients/kinova/gateway/player.h"

namespace insat::gateway {

// Writes planned and measured values as CSV. A thread of its own does the writing, so the loop
// never waits for the disk, and a run that is killed still leaves its record.
class Recorder {
 public:
  // With `numbers_steps`, each row ends with its step of the job. Throws FileError.
  Recorder(const std::filesystem::path& path, const Layout& layout, bool numbers_steps);
  ~Recorder();

  // Leaves out a sample that has no time. Neither waits nor allocates.
  void Add(const Sample& sample);

  // Writes what is left. Returns what is wrong with the file, or nothing.
  std::string Finish();

 private:
  struct Writer;
  std::unique_ptr<Writer> writer_;
};

}  // namespace insat::gateway
