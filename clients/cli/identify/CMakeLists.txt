insat_library(insat_identify
  SOURCES
    cell.cc
    contact_forces.cc
    corrected_task.cc
    findings.cc
    friction_fit.cc
    identify.cc
    load_fit.cc
    regression.cc
    resting_pose.cc
    samples.cc
    summary.cc
    support_fit.cc
  PUBLIC insat_documents
  PRIVATE insat_conversion insat_core insat_record fmt::fmt)
