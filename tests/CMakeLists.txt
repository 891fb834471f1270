find_package(Catch2 2.13 REQUIRED)
include(Catch)

insat_library(insat_test_main SOURCES main.cc PUBLIC Catch2::Catch2)
target_compile_options(insat_test_main PRIVATE -O0)

add_subdirectory(client)
add_subdirectory(core)
add_subdirectory(fuzz)
add_subdirectory(load)
add_subdirectory(programs)
add_subdirectory(python)
add_subdirectory(scene)
add_subdirectory(server)
