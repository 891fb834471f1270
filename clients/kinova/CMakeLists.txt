add_subdirectory(gateway)
add_subdirectory(kortex)
add_subdirectory(sim_arm)
