# bench_program(NAME OPTIMISATION LIBRARIES...): one source file, built into build/tests.
function(bench_program name optimization)
  add_executable(${name} ${name}.cc)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  target_compile_options(${name} PRIVATE ${INSAT_WARNINGS} ${optimization})
  target_link_libraries(${name} PRIVATE insat_conversion insat_core fmt::fmt ${ARGN})
endfunction()

bench_program(stages -O0 insat_documents)
bench_program(kernel_bench -O2 insat_documents)

find_package(PkgConfig)
pkg_check_modules(IPOPT QUIET IMPORTED_TARGET ipopt)
if(NOT IPOPT_FOUND)
  return()  # `make build` does without it, and `make test` installs it.
endif()

bench_program(collocation -O1 insat_client PkgConfig::IPOPT)
add_test(NAME "the collocation baseline finds a feasible free motion"
  COMMAND collocation ${PROJECT_SOURCE_DIR}/examples/free-reach.json)
