# Tests that use the project from outside: a browser, the Python package, the docs, the installation.
set(python ${PROJECT_SOURCE_DIR}/.deps/venv/bin/python)
set(wheel ${PROJECT_BINARY_DIR}/python)

add_test(NAME python.wheel COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install_wheel.sh ${python} ${wheel})
set_tests_properties(python.wheel PROPERTIES FIXTURES_SETUP wheel)

set(suites client docs export files job_report jobs layers local no_wrong_plan report tutorial)
# A sanitised library cannot be linked into a plain program, and is not packaged.
if(CMAKE_BUILD_TYPE STREQUAL Release)
  list(APPEND suites install wheels)
endif()
foreach(suite IN LISTS suites)
  add_test(NAME python.${suite}
    COMMAND ${python} -B -m pytest -q -p no:cacheprovider test_${suite}.py
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(python.${suite} PROPERTIES
    FIXTURES_REQUIRED wheel
    ENVIRONMENT "INSAT_BUILD_DIR=${PROJECT_BINARY_DIR};PYTHONPATH=${wheel}/site")
endforeach()
