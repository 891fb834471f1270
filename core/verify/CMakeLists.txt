insat_library(insat_verify
  SOURCES
    disturbance.cc
    margins.cc
    motion_report.cc
    replay.cc
    verify.cc
  PUBLIC insat_parallel insat_physics
  PRIVATE fmt::fmt)
