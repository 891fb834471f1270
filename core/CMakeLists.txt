add_subdirectory(parallel)
