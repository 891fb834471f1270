insat_library(insat_kortex
  SOURCES client.cc errors.cc frame.cc socket.cc
  PUBLIC insat_kortex_proto
  PRIVATE fmt::fmt)
