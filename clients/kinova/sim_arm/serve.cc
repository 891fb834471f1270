#include "clients/kinova/sim_arm/serve.h"

#include <chrono>
#include <iostream>
#include <memory>
#include <optional>
#include <thread>

#include "clients/kinova/kortex/real_time.h"
#include "clients/kinova/sim_arm/firmware.h"
#include "clients/kinova/sim_arm/truth_log.h"

namespace insat::sim_arm {

void Serve(const std::string& address, const Options& options) {
  const LinkOptions& link = options.link;
  const Cell cell = LoadCell(options.world);
  Links links(cell, options.drives.joint_stiffness);
  Actuators actuators(links, options.drives);
  const std::unique_ptr<Gripper> gripper =
      cell.shut ? std::make_unique<Gripper>(cell, *cell.shut, links, options.gripper) : nullptr;
  Network network(kortex::Address::Parse(address), link);
  Firmware firmware(actuators, gripper.get(), network, options.firmware);
  std::optional<TruthLog> log;
  if (!options.log.empty()) log.emplace(options.log, cell, actuators, gripper.get());
  const auto step = [&] {
    firmware.Step();
    if (log)
      log->Add(static_cast<double>(firmware.now()) * kCycle,
               firmware.base().GetPayloadInformation().mass());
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
