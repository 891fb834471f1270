# The programs, run as their users run them.
find_package(Python3 3.11 REQUIRED COMPONENTS Interpreter)

set(daemons ${PROJECT_SOURCE_DIR}/.deps/daemons/usr)
foreach(suite cli job_cli init inspection server workers access prometheus haproxy)
  add_test(NAME programs/${suite}
    COMMAND Python3::Interpreter -B -m unittest test_${suite}
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(programs/${suite} PROPERTIES ENVIRONMENT_MODIFICATION
    "PATH=path_list_prepend:${CMAKE_RUNTIME_OUTPUT_DIRECTORY}:${daemons}/bin:${daemons}/sbin")
endforeach()
