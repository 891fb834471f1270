add_subdirectory(identify)
add_subdirectory(init)
add_subdirectory(report)

insat_library(insat_record SOURCES record_table.cc PRIVATE insat_system fmt::fmt)

insat_library(insat_cli
  SOURCES
    commands.cc
    export/formats.cc
    export/joint_trajectory.cc
    export/samples.cc
    export/spline_fit.cc
    export/warnings.cc
    file_commands.cc
    interrupt.cc
    job_summary.cc
    report/ends.cc
    report/geometry.cc
    report/job.cc
    report/motion.cc
    report/path.cc
    report/report.cc
    report/result.cc
    report/rule_list.cc
    report/run_record.cc
    report/thinning.cc
    service_calls.cc
    step_names.cc
    summary.cc
    terminal.cc
  PUBLIC insat_client
  PRIVATE insat_core insat_identify insat_init insat_model_document insat_record insat_service
    fmt::fmt JsonCpp::JsonCpp)

insat_program(insat SOURCES main.cc LIBRARIES insat_cli CLI11::CLI11)
