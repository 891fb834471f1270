insat_test(insat_gateway_test
  SOURCES admittance_test.cc frame_test.cc preflight_test.cc set_down_test.cc
  LIBRARIES insat_kortex insat_playback)

add_executable(insat_loop_bench loop_bench.cc)
set_target_properties(insat_loop_bench PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
target_compile_options(insat_loop_bench PRIVATE ${INSAT_WARNINGS})
target_link_libraries(insat_loop_bench PRIVATE insat_gateway fmt::fmt)

find_package(Python3 3.11 REQUIRED)
foreach(suite test_sim_arm test_sim_gripper test_gateway.Playing test_gateway.Refusing
    test_gateway.ClearingFaults test_gateway.Aborting test_leaning.Leaning test_leaning.WrongCell
    test_leaning.Killed test_jobs.Playing test_jobs.Refusing test_jobs.Aborting test_way_to_start
    test_six_joints test_identify)
  add_test(NAME ${suite} COMMAND Python3::Interpreter -B -m unittest ${suite}
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(${suite} PROPERTIES ENVIRONMENT INSAT_BUILD_DIR=${PROJECT_BINARY_DIR})
endforeach()

add_test(NAME test_gateway.experiment
  COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/experiment.py --lock-step)
add_test(NAME test_jobs.demo COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/job_demo.py
  --folder ${CMAKE_CURRENT_BINARY_DIR})
set_tests_properties(test_gateway.experiment test_jobs.demo PROPERTIES
  ENVIRONMENT INSAT_BUILD_DIR=${PROJECT_BINARY_DIR})
