insat_library(insat_physics
  SOURCES
    contact_dynamics.cc
    contact_pairs.cc
    planning_model.cc
    pose_check.cc
    projection.cc
    simulator.cc
    support.cc
    virtual_contact.cc
  PUBLIC insat_scene
  PRIVATE fmt::fmt)
