#include "clients/kinova/sim_arm/network.h"

#include "clients/kinova/kortex/errors.h"
#include "kortex/session.pb.h"

namespace insat::sim_arm {
namespace {

using kortex::Socket;
using kortex::Transport;

constexpr int kPortAttempts = 100;
constexpr std::size_t kMaxConnections = 64;
constexpr std::size_t kMaxFramesInFlight = 10'000;
constexpr std::size_t kReadBytes = 65'536;

}  // namespace

Network::Network(kortex::Address address, const LinkOptions& options)
    : options_(options), random_(options.seed), buffer_(kReadBytes) {
  for (int attempt = 1;; ++attempt) {
    listener_ = Socket::ListenTcp(address);
    try {
      datagrams_ = Socket::BindUdp(listener_.LocalAddress().NextPort());
      return;
    } catch (const kortex::LinkError&) {
      if (address.port != 0 || attempt == kPortAttempts) throw;
    }
  }
}

void Network::AwaitStep(Cycles now) {
  while (steps_.empty()) {
    if (datagrams_.WaitToRead(1)) ReadDatagramPort(now);
  }
}

void Network::FinishStep(Cycles now) {
  kortex::wire::SimulatedTime time;
  time.set_milliseconds(now);
  Request& step = steps_.front();
  step.header.type = kortex::FrameType::kResponse;
  datagrams_.SendTo(step.peer.address, codec_.Encode(Transport::kUdp, step.header, &time));
  steps_.pop_front();
}

std::vector<Request> Network::Receive(Cycles now) {
  ReadDatagramPort(now);
  ReadConnections(now);
  std::vector<Request> requests;
  while (!inbound_.empty() && inbound_.begin()->first <= now) {
    requests.push_back(std::move(inbound_.extract(inbound_.begin()).mapped()));
  }
  return requests;
}

void Network::Send(const Peer& peer, const kortex::Header& header, const kortex::Message* payload,
                   Cycles now) {
  if (const std::optional<Cycles> arrival = Arrival(peer, now)) {
    outbound_.emplace(*arrival,
                      Outgoing{peer, std::string(codec_.Encode(peer.transport, header, payload))});
  }
}

void Network::Flush(Cycles now) {
  while (!outbound_.empty() && outbound_.begin()->first <= now) {
    const Outgoing frame = std::move(outbound_.extract(outbound_.begin()).mapped());
    if (frame.peer.transport == Transport::kUdp) {
      datagrams_.SendTo(frame.peer.address, frame.bytes);
    } else if (const auto to = connections_.find(frame.peer.connection); to != connections_.end()) {
      try {
        to->second.socket.Send(frame.bytes);
      } catch (const kortex::LinkError&) {
        connections_.erase(to);
      }
    }
  }
}

void Network::ReadDatagramPort(Cycles now) {
  while (const auto datagram = datagrams_.ReceiveFrom(buffer_)) {
    Admit({.transport = Transport::kUdp, .address = datagram->first}, datagram->second, now);
  }
}

void Network::ReadConnections(Cycles now) {
  while (std::optional<Socket> socket = listener_.Accept()) {
    if (connections_.size() >= kMaxConnections) continue;
    connections_[++connections_made_].socket = std::move(*socket);
  }
  for (auto each = connections_.begin(); each != connections_.end();) {
    auto& [id, connection] = *each;
    try {
      connection.splitter.Append(connection.socket.Receive(buffer_));
      while (const auto bytes = connection.splitter.Next()) Admit({.connection = id}, *bytes, now);
      ++each;
    } catch (const kortex::LinkError&) {
      each = connections_.erase(each);
    }
  }
}

void Network::Admit(const Peer& peer, std::string_view bytes, Cycles now) {
  const std::optional<kortex::Frame> frame = codec_.Decode(bytes);
  if (!frame || inbound_.size() >= kMaxFramesInFlight) return;
  Request request = {peer, frame->header, std::string(frame->payload)};
  if (options_.lock_step && peer.transport == Transport::kUdp &&
      frame->header.function == kortex::Function::kStepSimulation) {
    steps_.push_back(std::move(request));
  } else if (const std::optional<Cycles> arrival = Arrival(peer, now)) {
    inbound_.emplace(*arrival, std::move(request));
  }
}

std::optional<Cycles> Network::Arrival(const Peer& peer, Cycles now) {
  const Cycles outage_start = ToCycles(options_.outage_at.value_or(0));
  const Cycles outage_end = outage_start + ToCycles(options_.outage_for);
  const bool down = options_.outage_at && now >= outage_start && now < outage_end;
  // TCP sends again what is lost, so its frames are only ever late.
  if (peer.transport == Transport::kUdp &&
      (down || std::bernoulli_distribution(options_.loss)(random_))) {
    return std::nullopt;
  }
  return (down ? outage_end : now) + ToCycles(options_.delay);
}

}  // namespace insat::sim_arm
