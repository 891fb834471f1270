insat_library(insat_parallel SOURCES thread_pool.cc PUBLIC Threads::Threads)
