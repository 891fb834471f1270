insat_test(scene_tests
  SOURCES compile_test.cc contact_policy_test.cc held_joints_test.cc model_files_test.cc problem_test.cc
    recompile_test.cc standards_test.cc
  LIBRARIES insat_scene insat_documents fmt::fmt)
