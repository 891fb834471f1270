# How the project declares its libraries and tests.

set(INSAT_WARNINGS -Wall -Wextra -Wno-missing-field-initializers)
# Sanitizers make GCC give false warnings.
if(NOT CMAKE_CXX_FLAGS_DEBUG MATCHES -fsanitize)
  list(APPEND INSAT_WARNINGS -Werror)
endif()

# insat_library(NAME SOURCES ... [PUBLIC libraries...] [PRIVATE libraries...])
function(insat_library name)
  cmake_parse_arguments(arg "" "" "SOURCES;PUBLIC;PRIVATE" ${ARGN})
  add_library(${name} STATIC ${arg_SOURCES})
  target_include_directories(${name} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_compile_options(${name} PRIVATE ${INSAT_WARNINGS})
  target_link_libraries(${name} PUBLIC ${arg_PUBLIC} PRIVATE ${arg_PRIVATE})
endfunction()

# insat_program(NAME SOURCES ... LIBRARIES ...): a program in build/bin. Its own sources read flags
# and little else, so they are not worth optimising.
function(insat_program name)
  cmake_parse_arguments(arg "" "" "SOURCES;LIBRARIES" ${ARGN})
  add_executable(${name} ${arg_SOURCES})
  target_compile_options(${name} PRIVATE ${INSAT_WARNINGS} -O0)
  target_compile_definitions(${name} PRIVATE INSAT_VERSION="${PROJECT_VERSION}")
  target_link_libraries(${name} PRIVATE ${arg_LIBRARIES})
  target_link_options(${name} PRIVATE LINKER:--as-needed)
  install(TARGETS ${name})
endfunction()

# insat_test(NAME SOURCES ... LIBRARIES ...): one Catch2 program. Its sources are compiled as one
# unit, since parsing the headers is most of what a test file costs.
function(insat_test name)
  cmake_parse_arguments(arg "" "" "SOURCES;LIBRARIES" ${ARGN})
  add_executable(${name} ${arg_SOURCES})
  set_target_properties(${name} PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_compile_options(${name} PRIVATE ${INSAT_WARNINGS} -O0)
  target_compile_definitions(${name} PRIVATE INSAT_EXAMPLES_DIR="${PROJECT_SOURCE_DIR}/examples")
  target_link_libraries(${name} PRIVATE insat_test_main ${arg_LIBRARIES})
  catch_discover_tests(${name} PROPERTIES LABELS ${name})
endfunction()
