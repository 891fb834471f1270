#include "server/rpc/server.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <chrono>
#include <functional>
#include <thread>

#include "server/rpc/planner_rpc.h"
#include "server/rpc/reflection_limit.h"
#include "server/service/compiler_process.h"
#include "server/service/planning_service.h"
#include "server/service/scene_cache.h"
#include "server/telemetry/metrics.h"
#include "system/secrets.h"

namespace insat {
namespace {

// A peer that vanishes without closing its socket is dropped after twice this.
constexpr int kServerKeepAliveMs = 10'000;
// Threads for calls that hold no place in the queue: refusals, and results still being sent.
constexpr int kSpareCallThreads = 256;
constexpr std::size_t kMaxReflectionStreams = 32;
constexpr std::size_t kSpareBufferBytes = std::size_t{256} << 20;
constexpr std::chrono::milliseconds kDrainPollInterval(10);
// For the last replies to leave, before connections are closed.
constexpr std::chrono::milliseconds kFlushTime(250);

std::shared_ptr<grpc::ServerCredentials> Credentials(const AccessOptions& access) {
  if (access.tls_cert.empty()) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions tls(
      access.tls_client_ca.empty() ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                                   : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY);
  tls.pem_root_certs = ReadPem(access.tls_client_ca);
  tls.pem_key_cert_pairs.push_back({ReadPem(access.tls_key), ReadPem(access.tls_cert)});
  return grpc::SslServerCredentials(tls);
}

void ConfigureTransport(const ServerOptions& options, grpc::ServerBuilder& builder) {
  // Else a second server on this port would quietly take half the calls.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, kServerKeepAliveMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kServerKeepAliveMs);
  // Clients may ping as often as they like.
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PING_STRIKES, 0);
  // gRPC checks a message's size before it inflates it, so a small one could fill the memory.
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_DEFLATE, false);
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_GZIP, false);
  // Up to twice the limit, we refuse a request ourselves, and can say which flag would allow it.
  const std::size_t most_received = 2 * options.max_request_bytes;
  builder.SetMaxReceiveMessageSize(static_cast<int>(most_received));
  const int places = options.service.workers + options.service.queue_capacity;
  // gRPC takes in a whole message before it checks the size. This bounds what that can cost.
  const std::size_t buffers =
      places * options.max_request_bytes + most_received + kSpareBufferBytes;
  builder.SetResourceQuota(
      grpc::ResourceQuota().Resize(buffers).SetMaxThreads(places + kSpareCallThreads));
  std::vector<std::unique_ptr<grpc::experimental::ServerInterceptorFactoryInterface>> interceptors;
  interceptors.push_back(LimitReflectionStreams(kMaxReflectionStreams));
  builder.experimental().SetInterceptorCreators(std::move(interceptors));
}

}  // namespace

struct Server::Parts {
  explicit Parts(const ServerOptions& options)
      : address(options.listen),
        cache(options.cache_bytes,
              CompileInChildProcess(options.compiler_program, options.compiler),
              options.compiler.scene),
        service(options.service, std::bind_front(&SceneCache::Get, &cache)),
        metrics(service, cache),
        rpc(options, service, metrics) {}

  Address address;
  SceneCache cache;
  PlanningService service;
  Metrics metrics;
  PlannerRpc rpc;
  std::unique_ptr<grpc::Server> transport;
};

Server::Server(const ServerOptions& options) {
  CheckAccess(options.listen, options.access);
  parts_ = std::make_unique<Parts>(options);
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  ConfigureTransport(options, builder);
  builder.AddListeningPort(options.listen.ToString(), Credentials(options.access),
                           &parts_->address.port);
  builder.RegisterService(&parts_->rpc);
  parts_->transport = builder.BuildAndStart();
  if (!parts_->transport) {
    throw std::runtime_error("cannot listen on " + options.listen.ToString() +
                             ". Is the port free, and any TLS key the certificate's own?");
  }
  parts_->transport->GetHealthCheckService()->SetServingStatus(
      v1::PlannerService::service_full_name(), true);
}

Server::~Server() { parts_->transport->Shutdown(std::chrono::system_clock::now() + kFlushTime); }

const Address& Server::address() const { return parts_->address; }

Address Server::ExposeMetrics(Address address) {
  try {
    address.port = parts_->metrics.Expose(address);
  } catch (const std::exception&) {
    throw std::runtime_error("cannot serve metrics on " + address.ToString() +
                             ". Is the port free?");
  }
  return address;
}

int Server::Drain(const StopCondition& give_up) {
  parts_->transport->GetHealthCheckService()->Shutdown();
  parts_->rpc.RefuseNewCalls();
  while (parts_->rpc.active_calls() > 0 && !give_up()) {
    std::this_thread::sleep_for(kDrainPollInterval);
  }
  return parts_->rpc.active_calls();
}

}  // namespace insat
