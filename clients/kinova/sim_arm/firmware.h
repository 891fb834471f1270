#pragma once

#include <deque>
#include <map>
#include <memory>
#include <string>

#include "clients/kinova/sim_arm/base.h"
#include "clients/kinova/sim_arm/network.h"

namespace insat::sim_arm {

// What answers on the arm's ports: sessions, subscriptions, and the routing of calls to the base.
class Firmware {
 public:
  // `gripper` is null if there is none.
  Firmware(Actuators& actuators, Gripper* gripper, Network& network,
           const FirmwareOptions& options);

  // Serves what is due and moves the arm on by one cycle.
  void Step();
  Cycles now() const { return now_; }
  const Base& base() const { return base_; }

 private:
  struct Session {
    Peer peer;
    Cycles session_timeout = 0;  // 0 means none.
    Cycles connection_timeout = 0;
    Cycles heard_at = 0;
    std::map<std::uint16_t, kortex::Function> topics;  // By subscription.
  };
  using Answer = std::unique_ptr<kortex::Message>;  // Null for an empty one.

  void AnnounceState();
  void InjectFaults();
  void EnforceTimeouts();
  void ServeTcpQueue();
  void Serve(const Request& request);
  Base::Session CreateSession(const Request& request);
  Answer Call(const Request& request, Session& session);
  Answer CallBase(const Request& request, Session& session);
  Answer CallActuator(const Request& request);
  void Notify(kortex::Function topic, const kortex::Message& notification);

  Actuators& actuators_;
  Network& network_;
  FirmwareOptions options_;
  std::string password_;
  Base base_;
  Cycles now_ = 0;
  std::deque<Request> tcp_queue_;
  std::map<Base::Session, Session> sessions_;
  Base::Session last_session_ = 0;
  std::uint16_t last_subscription_ = 0;
  wire::ArmStateReport announced_;
};

}  // namespace insat::sim_arm
