insat_test(planner_tests
  SOURCES
    inspection_test.cc
    optimize/ilqr_test.cc
    optimize/norm_cost_test.cc
    optimize/optimizer_test.cc
    optimize/path_test.cc
    parallel/thread_pool_test.cc
    physics/contact_dynamics_test.cc
    physics/simulator_test.cc
    physics/support_test.cc
    planner_test.cc
    search/improvement_test.cc
    search/joint_lattice_test.cc
    search/lazy_insat_test.cc
    verify/verify_test.cc
  LIBRARIES insat_core insat_search)
