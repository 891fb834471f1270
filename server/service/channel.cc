#include "server/service/channel.h"

#include <google/protobuf/io/zero_copy_stream_impl_lite.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <exception>

namespace insat {
namespace {

// A message goes in pieces of this size, so that neither side needs a second copy of it, and one
// parses while the other serialises.
constexpr int kPieceBytes = 64 << 10;

// Calls send or recv until `count` bytes have gone.
template <typename Byte, typename Transfer>
void TransferAll(Byte* bytes, std::size_t count, const Transfer& transfer) {
  while (count > 0) {
    const ssize_t moved = TEMP_FAILURE_RETRY(transfer(bytes, count));
    if (moved < 0 && errno == EAGAIN) throw ChannelTimedOut("the other process does not answer");
    if (moved <= 0) throw ChannelClosed("the other process has gone");
    bytes += moved;
    count -= moved;
  }
}

// Protobuf is not written for exceptions, so one is kept here until it has returned.
class Pieces : public google::protobuf::io::CopyingInputStream,
               public google::protobuf::io::CopyingOutputStream {
 public:
  Pieces(const Channel& channel, std::size_t bytes) : channel_(channel), left_(bytes) {}

  int Read(void* buffer, int size) override try {
    const std::size_t count = std::min<std::size_t>(size, left_);
    channel_.ReceiveBytes(buffer, count);
    left_ -= count;
    return static_cast<int>(count);
  } catch (const ChannelBroken&) {
    error_ = std::current_exception();
    return -1;
  }

  bool Write(const void* buffer, int size) override try {
    channel_.SendBytes(buffer, size);
    left_ -= size;
    return true;
  } catch (const ChannelBroken&) {
    error_ = std::current_exception();
    return false;
  }

  void RequireWhole(bool is_well_formed) const {
    if (error_) std::rethrow_exception(error_);
    if (!is_well_formed || left_ > 0) throw ChannelBroken("a message is malformed");
  }

 private:
  const Channel& channel_;
  std::size_t left_;
  std::exception_ptr error_;
};

}  // namespace

Channel::~Channel() { close(socket_); }

void Channel::SetTimeout(std::chrono::duration<double> timeout) const {
  const std::int64_t microseconds = std::chrono::ceil<std::chrono::microseconds>(timeout).count();
  const timeval limit{.tv_sec = microseconds / std::micro::den,
                      .tv_usec = microseconds % std::micro::den};
  for (const int option : {SO_RCVTIMEO, SO_SNDTIMEO}) {
    setsockopt(socket_, SOL_SOCKET, option, &limit, sizeof limit);
  }
}

void Channel::Send(const google::protobuf::MessageLite& message) const {
  const std::size_t length = message.ByteSizeLong();
  SendBytes(&length, sizeof length);
  Pieces pieces(*this, length);
  google::protobuf::io::CopyingOutputStreamAdaptor stream(&pieces, kPieceBytes);
  pieces.RequireWhole(message.SerializeToZeroCopyStream(&stream) && stream.Flush());
}

void Channel::SendBytes(const void* bytes, std::size_t count) const {
  TransferAll(static_cast<const char*>(bytes), count, [this](const char* from, std::size_t most) {
    return send(socket_, from, most, MSG_NOSIGNAL);
  });
}

void Channel::ReceiveInto(google::protobuf::MessageLite& message) const {
  std::size_t length = 0;
  ReceiveBytes(&length, sizeof length);
  Pieces pieces(*this, length);
  google::protobuf::io::CopyingInputStreamAdaptor stream(&pieces, kPieceBytes);
  pieces.RequireWhole(message.ParseFromZeroCopyStream(&stream));
}

void Channel::ReceiveBytes(void* bytes, std::size_t count) const {
  TransferAll(static_cast<char*>(bytes), count,
              [this](char* to, std::size_t most) { return recv(socket_, to, most, 0); });
}

}  // namespace insat
