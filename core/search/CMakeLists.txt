find_package(ompl 1.5 REQUIRED)

insat_library(insat_search
  SOURCES
    contact_lifter.cc
    goal_poses.cc
    improvement.cc
    joint_lattice.cc
    lazy_insat.cc
    seed_path.cc
    sequential.cc
  PUBLIC insat_optimize
  PRIVATE fmt::fmt ompl)
target_include_directories(insat_search SYSTEM PRIVATE ${OMPL_INCLUDE_DIRS})
