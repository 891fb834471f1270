#pragma once

#include <google/protobuf/message_lite.h>

#include <chrono>
#include <cstddef>
#include <stdexcept>

namespace insat {

// No more messages can pass.
struct ChannelBroken : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct ChannelClosed : ChannelBroken {
  using ChannelBroken::ChannelBroken;
};

// The other end has neither read nor written for too long.
struct ChannelTimedOut : ChannelBroken {
  using ChannelBroken::ChannelBroken;
};

// Messages over one end of a stream socket, each after its length. Its functions block, and throw
// ChannelBroken.
class Channel {
 public:
  // Takes over `socket`.
  explicit Channel(int socket) : socket_(socket) {}
  ~Channel();
  Channel(const Channel&) = delete;
  Channel& operator=(const Channel&) = delete;

  int socket() const { return socket_; }

  // Time for which this process is itself stopped or frozen does not count.
  void SetTimeout(std::chrono::duration<double> timeout) const;

  void Send(const google::protobuf::MessageLite& message) const;
  void SendBytes(const void* bytes, std::size_t count) const;

  template <typename Message>
  Message Receive() const {
    Message message;
    ReceiveInto(message);
    return message;
  }
  void ReceiveBytes(void* bytes, std::size_t count) const;

 private:
  void ReceiveInto(google::protobuf::MessageLite& message) const;

  const int socket_;
};

}  // namespace insat
