# How the project declares its libraries and tests.

set(INSAT_WARNINGS -Wall -Wextra -Wno-missing-field-initializers)
# Sanitizers make GCC give false warnings.
if(NOT CMAKE_CXX_FLAGS_DEBUG MATCHES -fsanitize)
  list(APPEND INSAT_WARNINGS -Werror)
endif()

# Each target is compiled as one unit, since parsing headers and instantiating their templates is
# most of what a file costs. So a name in an unnamed namespace must be unique within its target.
set(CMAKE_UNITY_BUILD ON CACHE BOOL "Compile each target as one unit")
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

# insat_library(NAME [HOT] SOURCES ... [PUBLIC libraries...] [PRIVATE libraries...])
# Only a HOT library, where a plan's time goes, is worth the compiler's full optimisation.
function(insat_library name)
  cmake_parse_arguments(arg "HOT" "" "SOURCES;PUBLIC;PRIVATE" ${ARGN})
  add_library(${name} STATIC ${arg_SOURCES})
  target_include_directories(${name} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_compile_options(${name} PRIVATE ${INSAT_WARNINGS})
  if(NOT arg_HOT)
    target_compile_options(${name} PRIVATE $<$<CONFIG:Release>:-O1>)
  endif()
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

# insat_test(NAME SOURCES ... LIBRARIES ...): one Catch2 program.
function(insat_test name)
  cmake_parse_arguments(arg "" "" "SOURCES;LIBRARIES" ${ARGN})
  add_executable(${name} ${arg_SOURCES})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  target_compile_options(${name} PRIVATE ${INSAT_WARNINGS} -O0)
  target_compile_definitions(${name} PRIVATE INSAT_EXAMPLES_DIR="${PROJECT_SOURCE_DIR}/examples")
  target_link_libraries(${name} PRIVATE insat_test_main ${arg_LIBRARIES})
  catch_discover_tests(${name} PROPERTIES LABELS ${name})
endfunction()
