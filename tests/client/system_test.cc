#include <catch2/catch.hpp>

#include "system/address.h"
#include "system/cpu_quota.h"
#include "system/file_io.h"
#include "system/secrets.h"
#include "tests/temporary_folder.h"

namespace insat {
namespace {

TEST_CASE("only addresses that cannot leave the machine count as loopback") {
  for (const char* text : {"127.0.0.1:1", "127.9.9.9:0", "localhost:65535", "[::1]:80"}) {
    CHECK(Address::Parse(text).IsLoopback());
    CHECK(Address::Parse(text).ToString() == text);
  }
  for (const char* text : {"0.0.0.0:1", "[::]:1", "128.0.0.1:1", "127.0.0.1.example:1"}) {
    CHECK_FALSE(Address::Parse(text).IsLoopback());
  }
  for (const char* text : {"", "host", ":1", "host:", "host:65536", "host:-1", "::1:80", "a,b:1"}) {
    CHECK_THROWS_AS(Address::Parse(text), std::invalid_argument);
  }
}

TEST_CASE("the CPU quota is the tightest of a cgroup and its ancestors") {
  const TemporaryFolder root;
  SECTION("cgroup v2") {
    root.Write("proc/self/cgroup", "0::/pod/box\n");
    root.Write("sys/fs/cgroup/pod/box/cpu.max", "max 100000\n");
    CHECK_FALSE(CpuQuota(root.path()));
    root.Write("sys/fs/cgroup/pod/cpu.max", "250000 100000\n");
    root.Write("sys/fs/cgroup/cpu.max", "400000 100000\n");
    CHECK(CpuQuota(root.path()) == 2.5);
  }
  SECTION("cgroup v1, where the container's group is mounted as the root") {
    root.Write("proc/self/cgroup", "3:cpuset:/\n2:cpu,cpuacct:/docker/abc\n");
    root.Write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n");
    root.Write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
    CHECK_FALSE(CpuQuota(root.path()));
    root.Write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "50000\n");
    CHECK(CpuQuota(root.path()) == 0.5);
  }
}

TEST_CASE("an atomic write keeps a link and the file's mode, and leaves nothing behind") {
  namespace fs = std::filesystem;
  const TemporaryFolder folder;
  const fs::path file = folder.Write("plan.json", "old");
  fs::permissions(file, fs::perms::owner_read | fs::perms::owner_write);
  fs::create_symlink(file, folder.path() / "latest");
  std::ifstream reader(file);

  WriteAtomically(folder.path() / "latest", "new");
  CHECK(ReadBytes(file) == "new");
  CHECK(std::string(std::istreambuf_iterator<char>(reader), {}) == "old");
  CHECK(fs::status(file).permissions() == (fs::perms::owner_read | fs::perms::owner_write));

  fs::create_directory(folder.path() / "taken");
  CHECK_THROWS_AS(WriteAtomically(folder.path() / "taken", "new"), FileError);
  CHECK(std::distance(fs::directory_iterator(folder.path()), {}) == 3);
}

TEST_CASE("a token file is read as editors save it, and is never quoted in an error") {
  const TemporaryFolder folder;
  CHECK(ReadTokens(folder.Write("a", "\xEF\xBB\xBFone\r\n\r\n  two ")) ==
        std::vector<std::string>{"one", "two"});
  CHECK_THROWS_WITH(ReadTokens(folder.Write("b", "\n")), Catch::Contains("no token"));
  CHECK_THROWS_WITH(ReadTokens(folder.Write("c", "one\ntop secret")),
                    Catch::Contains("line 2") && !Catch::Contains("secret"));
}

}  // namespace
}  // namespace insat
