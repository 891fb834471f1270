# Requests in the core's terms, and back.
insat_library(insat_conversion
  SOURCES from_proto.cc refusal.cc request_parser.cc scene_source.cc to_proto.cc
  PUBLIC insat_proto insat_scene
  PRIVATE fmt::fmt)

insat_library(insat_worker_pool SOURCES worker_pool.cc PUBLIC Threads::Threads)

# The service without its transport.
insat_library(insat_service
  SOURCES planning_service.cc
  PUBLIC insat_conversion insat_parallel insat_worker_pool
  PRIVATE insat_core fmt::fmt)

find_package(OpenSSL REQUIRED)
find_package(prometheus-cpp REQUIRED)
find_package(spdlog REQUIRED)

insat_library(insat_server
  SOURCES
    access.cc
    compiler_process.cc
    log.cc
    metrics.cc
    planner_rpc.cc
    reflection_limit.cc
    rpc_status.cc
    scene_cache.cc
    server.cc
    watchdog.cc
  PUBLIC insat_service insat_system OpenSSL::Crypto
  PRIVATE insat_grpc JsonCpp::JsonCpp prometheus-cpp::pull spdlog::spdlog)
target_compile_definitions(insat_server PRIVATE INSAT_VERSION="${PROJECT_VERSION}")

insat_program(insat-scene-compiler SOURCES compiler_main.cc LIBRARIES insat_conversion)
insat_program(insat-server SOURCES flags.cc main.cc LIBRARIES insat_server CLI11::CLI11)
add_dependencies(insat-server insat-scene-compiler)
