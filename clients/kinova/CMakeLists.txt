insat_library(insat_job_start SOURCES job_start.cc PUBLIC insat_proto)

add_subdirectory(gateway)
add_subdirectory(kortex)
add_subdirectory(sim_arm)
