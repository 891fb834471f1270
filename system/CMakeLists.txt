insat_library(insat_system SOURCES address.cc base64.cc cpu_quota.cc file_io.cc process_memory.cc secrets.cc)
