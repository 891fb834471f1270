#include "server/rpc/flags.h"

#include <CLI/CLI.hpp>
#include <cctype>
#include <map>

#include "proto/insat/v1/protocol.h"
#include "system/cpu_quota.h"
#include "system/flag_checks.h"

namespace insat {
namespace {

constexpr char kDefaultMetricsAddress[] = "127.0.0.1:9464";
constexpr std::size_t kMiB = std::size_t{1} << 20;
constexpr std::size_t kTiB = kMiB * kMiB;

template <typename Number>
CLI::Option* AddNumber(CLI::App& app, const char* flag, Number& value,
                       std::type_identity_t<Number> least, std::type_identity_t<Number> most,
                       const char* help) {
  return app.add_option(flag, value, help)
      ->transform(Between(least, most))
      ->capture_default_str()
      ->type_name(std::is_integral_v<Number> ? "N" : "SECONDS");
}

void AddSize(CLI::App& app, const char* flag, std::size_t& value, std::size_t least,
             std::size_t most, const char* help) {
  AddNumber(app, flag, value, least, most, help)
      ->transform(CLI::AsSizeValue(/*kb_is_1000=*/true).description(""))
      ->default_str(std::to_string(value / kMiB) + "MiB")
      ->type_name("SIZE");
}

template <typename Enum>
void AddChoice(CLI::App& app, const char* flag, Enum& value,
               const std::map<std::string, Enum>& choices, const char* help) {
  app.add_option_function<std::string>(
         flag, [&value, choices](const std::string& name) { value = choices.at(name); }, help)
      ->check(CLI::IsMember(choices))
      ->type_name("");
}

void AddCapacityFlags(CLI::App& app, ServerFlags& flags) {
  ServiceOptions& service = flags.server.service;
  service.workers = service.threads = AvailableCpus();
  app.option_defaults()->group("Capacity");
  AddNumber(app, "--workers", service.workers, 1, 1024, "Plans that run at once");
  AddNumber(app, "--threads", service.threads, 1, 1024, "CPUs that the running plans share");
  AddNumber(app, "--queue", service.queue_capacity, 0, 4096, "Requests that may wait for a worker");
  AddSize(app, "--cache-bytes", flags.server.cache_bytes, 0, kTiB, "Memory for compiled scenes");
  AddNumber(app, "--max-connection-age", flags.server.max_connection_age, 0, 1e6,
            "When a client is asked to connect again, so that new replicas get calls. 0: never");
  AddNumber(app, "--drain-timeout", flags.drain_timeout, 0, 1e6,
            "How long calls in hand may go on after SIGTERM");
}

void AddAccessFlags(CLI::App& app, AccessOptions& access) {
  app.option_defaults()->group("Access");
  const auto add_file = [&](const char* flag, std::filesystem::path& path, const char* help) {
    app.add_option(flag, path, help)->type_name("FILE");
  };
  add_file("--tls-cert", access.tls_cert, "The server's PEM certificate chain");
  add_file("--tls-key", access.tls_key, "Its private key");
  add_file("--tls-client-ca", access.tls_client_ca, "Require client certificates that it signed");
  add_file("--token-file", access.token_file, "Require one of its lines as a bearer token");
  app.add_flag("--allow-insecure", access.allow_insecure,
               "Listen beyond loopback even without TLS and authentication");
}

void AddLimitFlags(CLI::App& app, ServerOptions& server) {
  app.option_defaults()->group("Limits on each request");
  AddSize(app, "--max-request-bytes", server.max_request_bytes, 1024, 1000 * kMiB, "On the wire");
  const auto add_count = [&](const char* flag, std::size_t& value, const char* help) {
    AddNumber(app, flag, value, 1, 1'000'000'000, help);
  };
  SceneLimits& scene = server.compiler.scene;
  add_count("--max-files", scene.max_files, "Files of the model");
  add_count("--max-xml-depth", scene.max_xml_depth, "Nested elements, through includes");
  add_count("--max-xml-elements", scene.max_xml_elements, "Elements, once expanded");
  add_count("--max-bodies", scene.max_bodies, "Bodies of the model");
  add_count("--max-geoms", scene.max_geoms, "Geoms of the model");
  add_count("--max-mesh-faces", scene.max_mesh_faces, "Faces, over all meshes");
  add_count("--max-points", scene.max_points, "Points, over all clouds");
  add_count("--max-joints", scene.max_joints, "Planned joints");
  add_count("--max-obstacles", scene.max_obstacles, "Obstacles");
  add_count("--max-geom-pairs", scene.max_geom_pairs, "Pairs of geoms that could collide");
  add_count("--max-name-bytes", scene.max_name_bytes, "The name of a body, joint or obstacle");
  AddSize(app, "--max-compile-memory", server.compiler.max_memory, 16 * kMiB, kTiB,
          "To compile the scene");
  AddNumber(app, "--max-compile-time", server.compiler.max_time, 0.001, 1e6,
            "To compile the scene");
  AddSize(app, "--max-search-memory", server.service.max_search_memory, kMiB, kTiB,
          "For the search's nodes and trajectories");
  AddSize(app, "--max-worker-memory", server.worker.max_memory, 16 * kMiB, kTiB,
          "For all that the worker's process uses");
  AddNumber(app, "--worker-timeout", server.worker.timeout, 0.1, 1e6,
            "How long the worker may be stuck before it is killed");
  AddNumber(app, "--max-time-limit", server.service.max_time_limit, 0.001, 1e6,
            "The longest time limit that may be asked for");
  AddNumber(app, "--transfer-timeout", server.transfer_timeout, 0.1, 1e6,
            "To send the request, and to take each response");
}

// --max-files is also INSAT_SERVER_MAX_FILES, and so on.
void AddEnvironment(CLI::App& app) {
  for (CLI::Option* option : app.get_options()) {
    if (option == app.get_help_ptr() || option == app.get_version_ptr()) continue;
    std::string name = "INSAT_SERVER_";
    for (const char c : option->get_single_name()) {
      name += c == '-' ? '_' : static_cast<char>(std::toupper(c));
    }
    option->envname(name);
  }
}

Address ParseAddress(const std::string& flag, const std::string& text) {
  try {
    return Address::Parse(text);
  } catch (const std::invalid_argument& error) {
    throw CLI::ValidationError(flag, error.what());
  }
}

}  // namespace

std::optional<int> ParseServerFlags(int argc, const char* const* argv, ServerFlags& flags) {
  CLI::App app("Serves insat.v1.PlannerService over gRPC.", "insat-server");
  app.set_version_flag("--version", "insat-server " INSAT_VERSION);
  app.option_defaults()->take_last();
  std::string listen = kDefaultServerAddress;
  std::string metrics = kDefaultMetricsAddress;
  bool allow_public_metrics = false;
  app.add_option("--listen", listen, "Where to serve gRPC. Port 0 takes a free one")
      ->capture_default_str()
      ->type_name("HOST:PORT");
  const CLI::Option& metrics_flag =
      *app.add_option("--metrics", metrics, "Where to serve /metrics, or \"off\"")
           ->capture_default_str()
           ->type_name("HOST:PORT");
  AddChoice(app, "--log-level", flags.log_level,
            {{"debug", LogLevel::kDebug},
             {"info", LogLevel::kInfo},
             {"warning", LogLevel::kWarning},
             {"error", LogLevel::kError}},
            "Default: info");
  AddChoice(app, "--log-format", flags.log_format,
            {{"text", LogFormat::kText}, {"json", LogFormat::kJson}}, "Default: text");
  app.add_flag("--stop-with-stdin", flags.stop_with_stdin,
               "Stop at once when standard input ends, as a parent's pipe does when it dies");
  AddCapacityFlags(app, flags);
  AddAccessFlags(app, flags.server.access);
  app.add_flag("--allow-public-metrics", allow_public_metrics,
               "Serve /metrics, which is plain HTTP, beyond loopback");
  AddLimitFlags(app, flags.server);
  AddEnvironment(app);
  try {
    app.parse(argc, argv);
    flags.server.listen = ParseAddress("--listen", listen);
    flags.metrics_required = metrics_flag.count() > 0;
    if (metrics != "off") flags.metrics = ParseAddress("--metrics", metrics);
    if (flags.metrics && !flags.metrics->IsLoopback() && !allow_public_metrics &&
        !flags.server.access.allow_insecure) {
      throw CLI::ValidationError("--metrics",
                                 "is open to other machines, so it needs --allow-public-metrics");
    }
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  return std::nullopt;
}

}  // namespace insat
