#include "server/rpc/server.h"

#include <grpc/grpc.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <chrono>
#include <cmath>
#include <functional>
#include <optional>
#include <thread>

#include "insat/v1/planner_service.grpc.pb.h"
#include "proto/insat/v1/protocol.h"
#include "server/rpc/call_acceptor.h"
#include "server/rpc/health.h"
#include "server/rpc/planner_rpc.h"
#include "server/rpc/reflection_limit.h"
#include "server/service/planning_service.h"
#include "server/service/scene_store.h"
#include "server/service/worker_processes.h"
#include "server/telemetry/log.h"
#include "server/telemetry/metrics.h"
#include "system/secrets.h"

namespace insat {
namespace {

// A peer that vanishes without closing its socket is dropped after twice this.
constexpr int kServerKeepAliveMs = 10'000;
// Threads for calls that hold no place in the queue: refusals, and results still being sent.
constexpr int kSpareCallThreads = 256;
constexpr std::size_t kMaxReflectionStreams = 32;
// For gRPC's own services, which are reflection and health.
constexpr int kMaxGrpcThreads = 256;
// A call may rightly wait one worker time-out for a stuck worker to be killed. After this many, and
// a beat or two, it is the server that is stuck.
constexpr int kStuckAfterWorkerTimeouts = 2;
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

std::size_t PlacesOf(const ServerOptions& options) {
  return options.service.workers + options.service.queue_capacity;
}

void LogOfWorkers(std::string_view event, const std::string& message) {
  Log(LogLevel::kError, event, {{"message", message}});
}

void ConfigureTransport(const ServerOptions& options, grpc::ServerBuilder& builder) {
  // Else a second server on this port would quietly take half the calls.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, kServerKeepAliveMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kServerKeepAliveMs);
  // The client is asked to make a new connection, which a balancer may give to a new replica. Calls
  // on the old one go on for as long as they need.
  if (options.max_connection_age > 0) {
    builder.AddChannelArgument(GRPC_ARG_MAX_CONNECTION_AGE_MS,
                               static_cast<int>(std::ceil(options.max_connection_age * 1000)));
  }
  // Clients may ping as often as they like.
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PING_STRIKES, 0);
  // gRPC checks a message's size before it inflates it, so a small one could fill the memory.
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_DEFLATE, false);
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_GZIP, false);
  // Up to twice the limit, we refuse a request ourselves, and can say which flag would allow it.
  const std::size_t most_received = 2 * options.max_request_bytes;
  builder.SetMaxReceiveMessageSize(static_cast<int>(most_received));
  // gRPC takes in a whole message before it checks the size. This bounds what that can cost.
  const std::size_t buffers =
      PlacesOf(options) * options.max_request_bytes + most_received + kSpareBufferBytes;
  builder.SetResourceQuota(grpc::ResourceQuota().Resize(buffers).SetMaxThreads(kMaxGrpcThreads));
  std::vector<std::unique_ptr<grpc::experimental::ServerInterceptorFactoryInterface>> interceptors;
  interceptors.push_back(LimitReflectionStreams(kMaxReflectionStreams));
  builder.experimental().SetInterceptorCreators(std::move(interceptors));
}

}  // namespace

struct Server::Parts {
  explicit Parts(const ServerOptions& options)
      : address(options.listen),
        scenes(options.cache_bytes, SceneCompiler(options.compiler_program, options.compiler)),
        workers(options.worker, options.service, scenes, LogOfWorkers),
        service(options.service,
                [this](const Assignment& assignment) { return workers.Run(assignment); }),
        metrics(service, scenes, workers),
        rpc(options, service, metrics) {}

  ~Parts() {
    health.reset();
    if (transport) transport->Shutdown(std::chrono::system_clock::now() + kFlushTime);
    if (acceptor) acceptor->Stop();
  }

  Address address;
  SceneStore scenes;
  WorkerProcesses workers;
  PlanningService service;
  Metrics metrics;
  PlannerRpc rpc;
  Liveness liveness;
  v1::PlannerService::Service listed_service;
  std::optional<CallAcceptor> acceptor;
  std::unique_ptr<grpc::Server> transport;
  std::unique_ptr<Health> health;
};

Server::Server(const ServerOptions& options) {
  CheckAccess(options.listen, options.access);
  parts_ = std::make_unique<Parts>(options);
  Parts& parts = *parts_;
  // This is never undone. gRPC's last shutdown can wait ten seconds for a poller that has no work.
  grpc_init();
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  ConfigureTransport(options, builder);
  builder.AddListeningPort(options.listen.ToString(), Credentials(options.access),
                           &parts.address.port);
  // Reflection lists only the services that are registered. This one is for a host whose random
  // name nobody knows, so every call goes to the acceptor.
  builder.RegisterService(/*host=*/NewRequestId(), &parts.listed_service);
  const CallAcceptor::Options calls{
      .max_calls = PlacesOf(options) + kSpareCallThreads,
      .transfer_timeout = std::chrono::duration<double>(options.transfer_timeout)};
  CallAcceptor& acceptor = parts.acceptor.emplace(builder, calls, parts.liveness);
  parts.transport = builder.BuildAndStart();
  if (!parts.transport) {
    throw std::runtime_error("cannot listen on " + options.listen.ToString() +
                             ". Is the port free, and any TLS key the certificate's own?");
  }
  acceptor.Start(std::bind_front(&PlannerRpc::Handle, &parts.rpc));
  const auto patience =
      kStuckAfterWorkerTimeouts *
      (std::chrono::duration<double>(options.worker.timeout) + Liveness::kBeatInterval);
  parts.health =
      std::make_unique<Health>(*parts.transport->GetHealthCheckService(), [&parts, patience] {
        return parts.liveness.Tick() <= patience && !parts.workers.status().is_stranded;
      });
}

Server::~Server() = default;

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
  parts_->health->BeginDraining();
  parts_->rpc.RefuseNewCalls();
  while (parts_->rpc.active_calls() > 0 && !give_up()) {
    std::this_thread::sleep_for(kDrainPollInterval);
  }
  return parts_->rpc.active_calls();
}

}  // namespace insat
