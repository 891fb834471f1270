find_package(assimp REQUIRED)
find_package(hwy 1.0 REQUIRED)
find_package(ompl 1.5 REQUIRED)
find_package(pugixml REQUIRED)

insat_library(insat_parallel SOURCES parallel/thread_pool.cc PUBLIC Threads::Threads)

# What clients, which do not link MuJoCo, need to gather a model's files.
insat_library(insat_model_document
  SOURCES model/model_document.cc model/names.cc model/urdf.cc
  PRIVATE fmt::fmt pugixml::pugixml)

insat_library(insat_scene
  SOURCES
    model/assets.cc
    model/check_spec.cc
    model/couplings.cc
    model/engine_setup.cc
    model/held_joints.cc
    model/inertia.cc
    model/joints.cc
    model/model_copy.cc
    model/robot.cc
    model/skeleton.cc
    scene/cell_error.cc
    scene/compile.cc
    scene/compiled_robot.cc
    scene/contact_policy.cc
    scene/exclusions.cc
    scene/goal_pose.cc
    scene/objects.cc
    scene/overlaps.cc
    scene/problem.cc
    scene/scene.cc
    scene/serialize.cc
  PUBLIC Eigen3::Eigen MuJoCo::MuJoCo
  PRIVATE insat_model_document assimp::assimp fmt::fmt)

# Highway compiles these for AVX-512, AVX2 and the baseline. Its other targets would add to the
# build's time and little to the planner's speed, or have vectors that no struct can hold.
insat_library(insat_kernels HOT
  SOURCES kernels/kernels.cc
  PUBLIC Eigen3::Eigen MuJoCo::MuJoCo)
set_target_properties(insat_kernels PROPERTIES UNITY_BUILD OFF)
target_compile_options(insat_kernels PRIVATE -ffp-contract=fast)
target_compile_definitions(insat_kernels PRIVATE
  "HWY_DISABLED_TARGETS=(~(HWY_AVX3|HWY_AVX2|HWY_NEON|HWY_EMU128|HWY_SCALAR))")

# The planner. Most of what one of these files costs to compile is the Eigen code that the others use
# too, so they share a library.
file(GLOB sources CONFIGURE_DEPENDS *.cc geometry/*.cc dynamics/*.cc rules/*.cc verify/*.cc robustness/*.cc
  spline/*.cc shooting/*.cc control/*.cc search/*.cc)
insat_library(insat_core HOT
  SOURCES ${sources} kernels/link_tree.cc
  PUBLIC insat_kernels insat_parallel insat_scene
  PRIVATE fmt::fmt ompl)
# Eigen and the kernels vectorise their own loops. The compiler's tries take a sixth of its time on
# this unit, and make no plan quicker.
target_compile_options(insat_core PRIVATE
  $<$<CXX_COMPILER_ID:Clang>:-fno-unroll-loops -fno-vectorize -fno-slp-vectorize>)
target_include_directories(insat_core SYSTEM PRIVATE ${OMPL_INCLUDE_DIRS})
