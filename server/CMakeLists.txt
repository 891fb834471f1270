find_package(OpenSSL REQUIRED)
find_package(prometheus-cpp REQUIRED)
find_package(spdlog REQUIRED)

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
  PRIVATE fmt::fmt)

insat_library(insat_worker_pool SOURCES service/worker_pool.cc PUBLIC Threads::Threads)

# The service without its transport.
insat_library(insat_service
  SOURCES service/planning_service.cc
  PUBLIC insat_conversion insat_parallel insat_worker_pool
  PRIVATE insat_core insat_job_planner fmt::fmt)

insat_library(insat_server
  SOURCES
    rpc/access.cc
    rpc/planner_rpc.cc
    rpc/reflection_limit.cc
    rpc/rpc_status.cc
    rpc/server.cc
    rpc/watchdog.cc
    service/compiler_process.cc
    service/scene_cache.cc
    telemetry/log.cc
    telemetry/metrics.cc
  PUBLIC insat_service insat_system OpenSSL::Crypto
  PRIVATE insat_grpc JsonCpp::JsonCpp prometheus-cpp::pull spdlog::spdlog)
target_compile_definitions(insat_server PRIVATE INSAT_VERSION="${PROJECT_VERSION}")

insat_program(insat-scene-compiler SOURCES service/compiler_main.cc LIBRARIES insat_conversion)
insat_program(insat-server SOURCES rpc/flags.cc rpc/main.cc LIBRARIES insat_server CLI11::CLI11)
add_dependencies(insat-server insat-scene-compiler)
