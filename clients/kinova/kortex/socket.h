#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

namespace insat::kortex {

// An IPv4 address, which is all that the arm has, in host byte order.
struct Address {
  std::uint32_t host = 0;
  std::uint16_t port = 0;

  // Resolves "HOST:PORT". Throws std::invalid_argument.
  static Address Parse(const std::string& text);
  std::string ToString() const;
  // Where an arm whose TCP port is here takes datagrams.
  Address NextPort() const { return {host, static_cast<std::uint16_t>(port + 1)}; }

  bool operator==(const Address&) const = default;
};

// Owns a socket that does not block. Failures throw LinkError.
class Socket {
 public:
  explicit Socket(int descriptor = -1) : descriptor_(descriptor) {}
  Socket(Socket&& other) noexcept : descriptor_(std::exchange(other.descriptor_, -1)) {}
  Socket& operator=(Socket&& other) noexcept;
  ~Socket();

  static Socket ConnectTcp(Address address, double timeout);
  static Socket ConnectUdp(Address address);
  static Socket ListenTcp(Address address);
  static Socket BindUdp(Address address);

  int descriptor() const { return descriptor_; }
  Address LocalAddress() const;

  std::optional<Socket> Accept() const;
  // Sends all of `bytes` in one write. A peer so far behind that they do not fit counts as lost.
  void Send(std::string_view bytes) const;
  // Reads into `buffer`, and returns nothing if nothing has come. Throws at the end of a stream.
  std::string_view Receive(std::span<char> buffer) const;

  // For datagrams, which may always be lost, so these two never throw.
  void SendTo(Address peer, std::string_view bytes) const;
  std::optional<std::pair<Address, std::string_view>> ReceiveFrom(std::span<char> buffer) const;

  // Returns whether there is something to read within `timeout` seconds.
  bool WaitToRead(double timeout) const;

 private:
  int descriptor_;
};

}  // namespace insat::kortex
