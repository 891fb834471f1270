insat_library(insat_export SOURCES formats.cc samples.cc PUBLIC insat_proto PRIVATE fmt::fmt)
