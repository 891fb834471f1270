insat_test(job_tests
  SOURCES job_planner_test.cc job_search_test.cc resting_test.cc
  LIBRARIES insat_client insat_job_planner insat_service fmt::fmt)
target_compile_definitions(job_tests PRIVATE INSAT_TEST_DATA_DIR="${PROJECT_SOURCE_DIR}/tests/data")
