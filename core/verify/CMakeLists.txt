insat_library(insat_verify
  SOURCES
    disturbance.cc
    motion_report.cc
    replay.cc
    verify.cc
  PUBLIC insat_parallel insat_physics
  PRIVATE fmt::fmt)
