insat_library(insat_verify
  SOURCES
    motion_report.cc
    replay.cc
    verify.cc
  PUBLIC insat_parallel insat_physics
  PRIVATE fmt::fmt)
