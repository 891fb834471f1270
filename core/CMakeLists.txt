add_subdirectory(parallel)
add_subdirectory(scene)
