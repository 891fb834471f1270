find_package(ompl 1.5 REQUIRED)

insat_library(insat_search
  SOURCES
    contact_lifter.cc
    joint_lattice.cc
    lazy_insat.cc
    seed_path.cc
  PUBLIC insat_optimize
  PRIVATE ompl)
target_include_directories(insat_search SYSTEM PRIVATE ${OMPL_INCLUDE_DIRS})
