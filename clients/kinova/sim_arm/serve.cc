#include "clients/kinova/sim_arm/serve.h"

#include <chrono>
#include <iostream>
#include <thread>

#include "clients/kinova/kortex/real_time.h"
#include "clients/kinova/sim_arm/firmware.h"

namespace insat::sim_arm {

void Serve(const std::string& address, const WorldOptions& world, const LinkOptions& link,
           const FirmwareOptions& firmware_options) {
  Actuators actuators(world);
  Network network(kortex::Address::Parse(address), link);
  Firmware firmware(actuators, network, firmware_options);
  std::cout << "listening on " << network.address().ToString() << std::endl;

  if (!link.lock_step) kortex::RequestRealTime(kortex::Priority::kSimulatedArm);
  const auto start = std::chrono::steady_clock::now();
  while (true) {
    if (link.lock_step) {
      network.AwaitStep(firmware.now());
      firmware.Step();
      network.FinishStep(firmware.now());
    } else {
      std::this_thread::sleep_until(start + std::chrono::milliseconds(firmware.now()));
      firmware.Step();
    }
  }
}

}  // namespace insat::sim_arm
