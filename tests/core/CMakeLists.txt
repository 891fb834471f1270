insat_test(planner_tests
  SOURCES
    inspection_test.cc
    shooting/ilqr_test.cc
    shooting/norm_cost_test.cc
    shooting/optimizer_test.cc
    spline/spline_test.cc
    parallel/thread_pool_test.cc
    dynamics/contact_dynamics_test.cc
    geometry/kinematics_test.cc
    dynamics/support_test.cc
    planner_test.cc
    search/improvement_test.cc
    search/joint_lattice_test.cc
    search/lazy_insat_test.cc
    verify/verify_test.cc
  LIBRARIES insat_core)
