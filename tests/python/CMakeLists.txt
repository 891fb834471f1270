# Tests that use the project from outside: a browser, the Python package, the docs, the installation.
set(python ${PROJECT_SOURCE_DIR}/.deps/venv/bin/python)

# One ctest test for each file.
foreach(name IN ITEMS export report)
  add_test(NAME python.${name}
    COMMAND ${python} -B -m pytest -q -p no:cacheprovider test_${name}.py
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(python.${name} PROPERTIES
    ENVIRONMENT "INSAT_BUILD_DIR=${PROJECT_BINARY_DIR}")
endforeach()
