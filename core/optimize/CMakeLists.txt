insat_library(insat_optimize
  SOURCES
    contact_problem.cc
    descent.cc
    ilqr.cc
    norm_cost.cc
    optimizer.cc
    path_cost.cc
    path_shaping.cc
    realization.cc
    rollout.cc
    scvx.cc
    shooting.cc
    spline.cc
    timing.cc
    tracking.cc
  PUBLIC insat_parallel insat_physics insat_verify)
