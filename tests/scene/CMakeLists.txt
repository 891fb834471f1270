insat_test(scene_tests
  SOURCES compile_test.cc model_files_test.cc problem_test.cc
  LIBRARIES insat_scene insat_documents fmt::fmt)
