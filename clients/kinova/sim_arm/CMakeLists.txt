insat_library(insat_sim_arm
  SOURCES
    actuators.cc
    base.cc
    cell.cc
    drive.cc
    firmware.cc
    gripper.cc
    links.cc
    loose_objects.cc
    network.cc
    serve.cc
    truth_log.cc
  PUBLIC MuJoCo::MuJoCo
  PRIVATE insat_conversion insat_documents insat_kortex fmt::fmt)

insat_program(insat-sim-arm SOURCES main.cc LIBRARIES insat_sim_arm CLI11::CLI11)
