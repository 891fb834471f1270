# Nothing here links the planner or MuJoCo.

# Driving an arm. Needs no gRPC.
insat_library(insat_playback
  SOURCES
    admittance.cc
    fault_banks.cc
    grip.cc
    handover.cc
    job_player.cc
    kortex_arm.cc
    monitor.cc
    pace.cc
    plan.cc
    player.cc
    preflight.cc
    reference.cc
    run_summary.cc
    set_down.cc
    stopping.cc
    torque_check.cc
    torque_control.cc
    torque_response.cc
    tracker.cc
    unloading.cc
    watchdog.cc
  PRIVATE insat_kortex fmt::fmt)

insat_library(insat_gateway
  SOURCES
    commands.cc
    job_conversion.cc
    plan_conversion.cc
    plan_source.cc
    recorder.cc
    watched_run.cc
    way_to_start.cc
  PUBLIC insat_client insat_kortex insat_playback
  PRIVATE fmt::fmt)

insat_program(insat-gateway SOURCES main.cc LIBRARIES insat_gateway CLI11::CLI11)
insat_program(insat-watchdog SOURCES watchdog_main.cc LIBRARIES insat_playback)
add_dependencies(insat-gateway insat-watchdog)
