add_executable(stages stages.cc)
set_target_properties(stages PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
target_compile_options(stages PRIVATE ${INSAT_WARNINGS} -O0)
target_link_libraries(stages PRIVATE insat_documents insat_conversion insat_core fmt::fmt)

find_package(PkgConfig)
pkg_check_modules(IPOPT QUIET IMPORTED_TARGET ipopt)
if(NOT IPOPT_FOUND)
  return()  # `make build` does without it, and `make test` installs it.
endif()

add_executable(collocation collocation.cc)
set_target_properties(collocation PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
target_compile_options(collocation PRIVATE ${INSAT_WARNINGS} -O1)
target_link_libraries(collocation
  PRIVATE insat_client insat_conversion insat_core fmt::fmt PkgConfig::IPOPT)
add_test(NAME "the collocation baseline finds a feasible free motion"
  COMMAND collocation ${PROJECT_SOURCE_DIR}/examples/free-reach.json)
