add_subdirectory(parallel)
add_subdirectory(scene)
add_subdirectory(physics)
add_subdirectory(verify)
add_subdirectory(optimize)
add_subdirectory(search)

insat_library(insat_core
  SOURCES inspection.cc options.cc planner.cc request_order.cc
  PUBLIC insat_parallel insat_scene insat_verify
  PRIVATE insat_search fmt::fmt)
