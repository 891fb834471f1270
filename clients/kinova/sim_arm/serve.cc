#include "clients/kinova/sim_arm/serve.h"

#include <chrono>
#include <iostream>
#include <optional>
#include <thread>

#include "clients/kinova/kortex/real_time.h"
#include "clients/kinova/sim_arm/firmware.h"
#include "clients/kinova/sim_arm/truth_log.h"

namespace insat::sim_arm {

void Serve(const std::string& address, const Options& options) {
  const LinkOptions& link = options.link;
  Actuators actuators(options.world, options.drives);
  Network network(kortex::Address::Parse(address), link);
  Firmware firmware(actuators, network, options.firmware);
  std::optional<TruthLog> log;
  if (!options.log.empty()) log.emplace(options.log);
  const auto step = [&] {
    firmware.Step();
    if (log) log->Add(static_cast<double>(firmware.now()) * kCycle, actuators);
  };
  std::cout << "listening on " << network.address().ToString() << std::endl;

  if (!link.lock_step) kortex::RequestRealTime(kortex::Priority::kSimulatedArm);
  const auto start = std::chrono::steady_clock::now();
  while (true) {
    if (link.lock_step) {
      network.AwaitStep(firmware.now());
      step();
      network.FinishStep(firmware.now());
    } else {
      std::this_thread::sleep_until(start + std::chrono::milliseconds(firmware.now()));
      step();
    }
  }
}

}  // namespace insat::sim_arm
