find_package(OpenSSL REQUIRED)
find_package(prometheus-cpp REQUIRED)
find_package(spdlog REQUIRED)
find_package(utf8cpp REQUIRED)
pkg_check_modules(SECCOMP REQUIRED IMPORTED_TARGET libseccomp)

# Requests in the core's terms, and back.
insat_library(insat_conversion
  SOURCES
    service/from_proto.cc
    service/job_from_proto.cc
    service/job_scene.cc
    service/job_steps.cc
    service/job_to_proto.cc
    service/refusal.cc
    service/request_parser.cc
    service/scene_source.cc
    service/task_scene.cc
    service/to_proto.cc
  PUBLIC insat_job insat_proto insat_scene
  PRIVATE fmt::fmt utf8cpp)

insat_library(insat_worker_pool SOURCES service/worker_pool.cc PUBLIC Threads::Threads)

# The service without its transport.
insat_library(insat_service
  SOURCES service/planning_service.cc service/progress_board.cc service/work.cc
  PUBLIC insat_conversion insat_parallel insat_worker_pool insat_worker_proto
  PRIVATE insat_core insat_job_planner fmt::fmt)

# Its work in other processes: the server's side and the workers'.
insat_library(insat_isolation
  SOURCES
    service/channel.cc
    service/child_process.cc
    service/compiler_process.cc
    service/scene_cache.cc
    service/scene_keys.cc
    service/scene_store.cc
    service/supervision.cc
    service/worker_processes.cc
    service/worker_protocol.cc
  PUBLIC insat_service insat_system OpenSSL::Crypto
  PRIVATE fmt::fmt)

insat_library(insat_confinement SOURCES service/confinement.cc PRIVATE insat_system PkgConfig::SECCOMP)

insat_library(insat_server
  SOURCES
    rpc/access.cc
    rpc/call.cc
    rpc/call_acceptor.cc
    rpc/health.cc
    rpc/liveness.cc
    rpc/planner_rpc.cc
    rpc/reflection_limit.cc
    rpc/rpc_status.cc
    rpc/server.cc
    telemetry/log.cc
    telemetry/metrics.cc
  PUBLIC insat_isolation
  PRIVATE insat_grpc JsonCpp::JsonCpp prometheus-cpp::pull spdlog::spdlog)
target_compile_definitions(insat_server PRIVATE INSAT_VERSION="${PROJECT_VERSION}")

insat_program(insat-scene-compiler
  SOURCES service/compiler_main.cc LIBRARIES insat_confinement insat_conversion)
insat_program(insat-worker
  SOURCES service/worker_main.cc LIBRARIES insat_confinement insat_isolation)
insat_program(insat-server SOURCES rpc/flags.cc rpc/main.cc LIBRARIES insat_server CLI11::CLI11)
add_dependencies(insat-server insat-scene-compiler insat-worker)
