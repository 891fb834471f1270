#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "clients/kinova/kortex/client_options.h"
#include "clients/kinova/kortex/frame.h"
#include "clients/kinova/kortex/socket.h"
#include "kortex/session.pb.h"

namespace insat::kortex {

// A TCP and a UDP session with one arm, and the 1 ms clock that they are served on.
//
// There is no thread in here: answers are read and keep-alives are sent only inside Tick. A caller
// that hangs therefore falls silent, and the arm's own time-out can act.
class Client {
 public:
  // Hears an answer, error or not, and when its request was sent. It must not call the client.
  using AnswerHandler = std::function<void(const Frame& answer, double sent_at)>;
  using NotificationHandler = std::function<void(const Frame& notification)>;

  // s: how long the arm goes on at its last speeds once the link is cut. Each is asked for in turn,
  // until the arm takes one. The last is the one in Kinova's examples.
  static constexpr std::array kConnectionTimeouts = {0.1, 0.5, 2.0};

  // Connects and logs in. Throws LinkError or CallError, as all below may.
  explicit Client(const ClientOptions& options);
  Client(const Client&) = delete;
  Client& operator=(const Client&) = delete;
  ~Client();

  // Seconds, as of the last Tick. All clients of one arm on one machine have the same clock.
  double now() const { return now_; }
  double connection_timeout() const { return connection_timeout_; }

  // For a client that does not tick: reads what has come, and keeps both sessions open.
  void KeepAlive();

  // Waits for the next whole millisecond and hands out what has come. Does not allocate.
  void Tick();

  // Sends a request and returns at once. BaseCyclic goes over UDP and all else over TCP. The
  // answer goes to the handler.
  void Send(Function function, const Message* request = nullptr, std::uint8_t device = 0);
  void SetAnswerHandler(AnswerHandler handler) { on_answer_ = std::move(handler); }

  // Sends a request and ticks until its answer comes, for a second at most. A datagram is repeated
  // meanwhile. Either message may be null.
  void Call(Function function, const Message* request, Message* response, std::uint8_t device = 0);

  // Has `handler` hear the notifications of `topic` for as long as the session lasts.
  void Subscribe(Function topic, NotificationHandler handler);

 private:
  struct Request {
    std::uint16_t id = 0;
    double sent_at = 0;
    bool open = false;
    bool awaited = false;  // By Call.
  };
  struct Channel {
    Transport transport;
    Address peer;
    Socket socket;
    std::uint16_t session = 0;
    std::uint16_t last_id = 0;
    double last_sent_at = 0;
    std::array<Request, 256> requests = {};  // The latest ones, by the low bits of their ids.
  };

  void LogIn(const ClientOptions& options);
  Channel& ChannelFor(Function function);
  Request& SendOn(Channel& channel, Function function, const Message* request, std::uint8_t device);
  void CallOn(Channel& channel, Function function, const Message* request, Message* response,
              std::uint8_t device);
  void SleepToNextCycle();
  void StepSimulation();
  void ReadDatagrams();
  void ReadStream();
  void Dispatch(Channel& channel, std::string_view bytes);

  bool lock_step_;
  Channel tcp_;
  Channel udp_;
  FrameCodec codec_;
  StreamSplitter splitter_;
  std::vector<char> buffer_;
  double connection_timeout_ = 0;
  double now_ = 0;
  bool stepping_ = false;
  wire::SimulatedTime simulated_time_;
  // The answer that Call waits for.
  std::optional<Header> awaited_header_;
  std::string awaited_payload_;
  AnswerHandler on_answer_;
  std::map<std::uint32_t, NotificationHandler> subscriptions_;
};

}  // namespace insat::kortex
