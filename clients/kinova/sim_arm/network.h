#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <random>
#include <string>
#include <vector>

#include "clients/kinova/kortex/frame.h"
#include "clients/kinova/kortex/socket.h"
#include "clients/kinova/sim_arm/options.h"

namespace insat::sim_arm {

// Milliseconds since the arm was switched on.
using Cycles = std::int64_t;

inline Cycles ToCycles(double seconds) { return std::llround(seconds * 1e3); }

struct Peer {
  kortex::Transport transport = kortex::Transport::kTcp;
  std::uint64_t connection = 0;  // For TCP.
  kortex::Address address;       // For UDP.

  bool operator==(const Peer&) const = default;
};

struct Request {
  Peer peer;
  kortex::Header header;
  std::string payload;
};

// The arm's two ports, behind a link that loses and delays frames.
class Network {
 public:
  // Port 0 means any free pair. Throws kortex::LinkError.
  Network(kortex::Address address, const LinkOptions& options);

  kortex::Address address() const { return listener_.LocalAddress(); }

  // For lock step: takes in frames until a client asks for a cycle, and answers it after that
  // cycle.
  void AwaitStep(Cycles now);
  void FinishStep(Cycles now);

  // The requests that have crossed the link by `now`.
  std::vector<Request> Receive(Cycles now);
  // Puts a frame on the link, which Flush delivers once it is due.
  void Send(const Peer& peer, const kortex::Header& header, const kortex::Message* payload,
            Cycles now);
  void Flush(Cycles now);

 private:
  struct Connection {
    kortex::Socket socket;
    kortex::StreamSplitter splitter;
  };
  struct Outgoing {
    Peer peer;
    std::string bytes;
  };

  void ReadDatagramPort(Cycles now);
  void ReadConnections(Cycles now);
  void Admit(const Peer& peer, std::string_view bytes, Cycles now);
  // When a frame sent now arrives, if it does.
  std::optional<Cycles> Arrival(const Peer& peer, Cycles now);

  LinkOptions options_;
  std::mt19937_64 random_;
  kortex::Socket listener_;
  kortex::Socket datagrams_;
  std::map<std::uint64_t, Connection> connections_;
  std::uint64_t connections_made_ = 0;
  kortex::FrameCodec codec_;
  std::vector<char> buffer_;
  std::multimap<Cycles, Request> inbound_;
  std::multimap<Cycles, Outgoing> outbound_;
  std::deque<Request> steps_;
};

}  // namespace insat::sim_arm
