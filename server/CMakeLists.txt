# Requests in the core's terms, and back.
insat_library(insat_conversion
  SOURCES from_proto.cc refusal.cc scene_source.cc to_proto.cc
  PUBLIC insat_proto insat_scene
  PRIVATE fmt::fmt)

insat_library(insat_worker_pool SOURCES worker_pool.cc PUBLIC Threads::Threads)

# The service without its transport.
insat_library(insat_service
  SOURCES planning_service.cc
  PUBLIC insat_conversion insat_parallel insat_worker_pool
  PRIVATE insat_core fmt::fmt)
