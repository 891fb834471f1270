insat_library(insat_system SOURCES address.cc cpu_quota.cc file_io.cc secrets.cc)
