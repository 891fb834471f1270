# On its own, so that it builds under ThreadSanitizer without gRPC.
insat_test(worker_pool_test SOURCES worker_pool_test.cc LIBRARIES insat_worker_pool)

insat_test(server_test
  SOURCES scene_source_test.cc server_test.cc task_scene_test.cc wire_test.cc worker_test.cc
  LIBRARIES insat_client insat_confinement insat_grpc insat_server fmt::fmt)
target_compile_definitions(server_test PRIVATE
  INSAT_SCENE_COMPILER="$<TARGET_FILE:insat-scene-compiler>"
  INSAT_WORKER="$<TARGET_FILE:insat-worker>"
  INSAT_TEST_DATA_DIR="${PROJECT_SOURCE_DIR}/tests/data")
add_dependencies(server_test insat-scene-compiler insat-worker)
