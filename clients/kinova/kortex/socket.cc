#include "clients/kinova/kortex/socket.h"

#include <fmt/core.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <bit>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <system_error>

#include "clients/kinova/kortex/errors.h"

namespace insat::kortex {
namespace {

sockaddr ToSystem(Address address) {
  return std::bit_cast<sockaddr>(sockaddr_in{
      .sin_family = AF_INET, .sin_port = htons(address.port), .sin_addr = {htonl(address.host)}});
}

Address FromSystem(const sockaddr& system) {
  const auto address = std::bit_cast<sockaddr_in>(system);
  return {ntohl(address.sin_addr.s_addr), ntohs(address.sin_port)};
}

[[noreturn]] void ThrowSystemError(int error, std::string_view what) {
  throw LinkError(fmt::format("{}: {}", what, std::generic_category().message(error)));
}

Socket OpenSocket(int type) {
  const int descriptor = socket(AF_INET, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (descriptor < 0) ThrowSystemError(errno, "cannot open a socket");
  return Socket(descriptor);
}

void Enable(const Socket& socket, int level, int option) {
  const int on = 1;
  setsockopt(socket.descriptor(), level, option, &on, sizeof on);
}

void Bind(const Socket& socket, Address address) {
  const sockaddr system = ToSystem(address);
  if (bind(socket.descriptor(), &system, sizeof system) != 0) {
    ThrowSystemError(errno, "cannot listen on " + address.ToString());
  }
}

void BeginConnecting(const Socket& socket, Address address) {
  const sockaddr system = ToSystem(address);
  if (connect(socket.descriptor(), &system, sizeof system) != 0 && errno != EINPROGRESS) {
    ThrowSystemError(errno, "cannot connect to " + address.ToString());
  }
}

bool WaitFor(pollfd request, double timeout) {
  int ready = 0;
  do {
    ready = poll(&request, 1, static_cast<int>(std::ceil(timeout * 1e3)));
  } while (ready < 0 && errno == EINTR);
  return ready > 0;
}

}  // namespace

Address Address::Parse(const std::string& text) {
  const std::size_t colon = text.rfind(':');
  std::uint16_t port = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data() + (colon + 1), end, port);
  if (colon == std::string::npos || colon == 0 || error != std::errc() || stop != end ||
      port == UINT16_MAX) {
    throw std::invalid_argument(
        fmt::format("\"{}\" is not HOST:PORT with a port under 65535. A Gen3's is 10000", text));
  }
  const std::string host = text.substr(0, colon);
  const addrinfo wanted = {.ai_family = AF_INET};
  addrinfo* found = nullptr;
  if (const int failure = getaddrinfo(host.c_str(), nullptr, &wanted, &found); failure != 0) {
    throw std::invalid_argument(
        fmt::format("\"{}\" has no IPv4 address: {}", host, gai_strerror(failure)));
  }
  const Address address = {FromSystem(*found->ai_addr).host, port};
  freeaddrinfo(found);
  return address;
}

std::string Address::ToString() const {
  return fmt::format("{}.{}.{}.{}:{}", host >> 24U, host >> 16U & 0xFFU, host >> 8U & 0xFFU,
                     host & 0xFFU, port);
}

Socket& Socket::operator=(Socket&& other) noexcept {
  std::swap(descriptor_, other.descriptor_);
  return *this;
}

Socket::~Socket() {
  if (descriptor_ >= 0) close(descriptor_);
}

Socket Socket::ConnectTcp(Address address, double timeout) {
  Socket socket = OpenSocket(SOCK_STREAM);
  Enable(socket, IPPROTO_TCP, TCP_NODELAY);
  BeginConnecting(socket, address);
  int error = ETIMEDOUT;
  if (WaitFor({.fd = socket.descriptor_, .events = POLLOUT}, timeout)) {
    socklen_t size = sizeof error;
    getsockopt(socket.descriptor_, SOL_SOCKET, SO_ERROR, &error, &size);
  }
  if (error != 0) ThrowSystemError(error, "cannot connect to " + address.ToString());
  return socket;
}

Socket Socket::ConnectUdp(Address address) {
  Socket socket = OpenSocket(SOCK_DGRAM);
  BeginConnecting(socket, address);
  return socket;
}

Socket Socket::ListenTcp(Address address) {
  Socket socket = OpenSocket(SOCK_STREAM);
  Enable(socket, SOL_SOCKET, SO_REUSEADDR);
  Enable(socket, IPPROTO_TCP, TCP_NODELAY);  // Accepted sockets inherit it.
  Bind(socket, address);
  if (listen(socket.descriptor_, SOMAXCONN) != 0) ThrowSystemError(errno, "cannot listen");
  return socket;
}

Socket Socket::BindUdp(Address address) {
  Socket socket = OpenSocket(SOCK_DGRAM);
  Bind(socket, address);
  return socket;
}

Address Socket::LocalAddress() const {
  sockaddr system = {};
  socklen_t size = sizeof system;
  getsockname(descriptor_, &system, &size);
  return FromSystem(system);
}

std::optional<Socket> Socket::Accept() const {
  const int accepted = accept4(descriptor_, nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC);
  if (accepted < 0) return std::nullopt;
  return Socket(accepted);
}

void Socket::Send(std::string_view bytes) const {
  const ssize_t sent = send(descriptor_, bytes.data(), bytes.size(), MSG_NOSIGNAL);
  if (std::cmp_not_equal(sent, bytes.size())) {
    ThrowSystemError(sent < 0 ? errno : ENOBUFS, "the link is lost");
  }
}

std::string_view Socket::Receive(std::span<char> buffer) const {
  const ssize_t size = recv(descriptor_, buffer.data(), buffer.size(), 0);
  if (size == 0) throw LinkError("the link is lost: the other end closed the connection");
  if (size > 0) return {buffer.data(), static_cast<std::size_t>(size)};
  if (errno != EAGAIN) ThrowSystemError(errno, "the link is lost");
  return {};
}

void Socket::SendTo(Address peer, std::string_view bytes) const {
  const sockaddr system = ToSystem(peer);
  sendto(descriptor_, bytes.data(), bytes.size(), 0, &system, sizeof system);
}

std::optional<std::pair<Address, std::string_view>> Socket::ReceiveFrom(
    std::span<char> buffer) const {
  sockaddr system = {};
  socklen_t system_size = sizeof system;
  const ssize_t size =
      recvfrom(descriptor_, buffer.data(), buffer.size(), 0, &system, &system_size);
  if (size < 0) return std::nullopt;
  return {{FromSystem(system), {buffer.data(), static_cast<std::size_t>(size)}}};
}

bool Socket::WaitToRead(double timeout) const {
  return WaitFor({.fd = descriptor_, .events = POLLIN}, timeout);
}

}  // namespace insat::kortex
