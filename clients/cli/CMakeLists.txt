insat_library(insat_cli
  SOURCES commands.cc file_commands.cc interrupt.cc summary.cc terminal.cc
  PUBLIC insat_client
  PRIVATE insat_export insat_report insat_service fmt::fmt)

insat_program(insat SOURCES main.cc LIBRARIES insat_cli CLI11::CLI11)
