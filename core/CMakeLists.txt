find_package(assimp REQUIRED)
find_package(hwy 1.0 REQUIRED)
find_package(ompl 1.5 REQUIRED)
find_package(pugixml REQUIRED)
find_library(LZF_LIBRARY lzf REQUIRED)
find_library(QHULL_LIBRARY qhull_r REQUIRED)
find_library(YAML_LIBRARY yaml-cpp REQUIRED)

insat_library(insat_parallel SOURCES parallel/thread_pool.cc PUBLIC Threads::Threads)

# What clients, which do not link MuJoCo, need to gather a model's files; and the readers of the
# other formats that a request may carry.
file(GLOB formats CONFIGURE_DEPENDS model/formats/*.cc)
set(documents model/model_document.cc model/names.cc model/urdf.cc)
insat_library(insat_model_document
  SOURCES ${documents} ${formats}
  PRIVATE fmt::fmt pugixml::pugixml ${LZF_LIBRARY} ${YAML_LIBRARY})
target_include_directories(insat_model_document SYSTEM PRIVATE ${EIGEN3_INCLUDE_DIR})

file(GLOB sources CONFIGURE_DEPENDS model/mesh/*.cc)
insat_library(insat_mesh HOT
  SOURCES ${sources}
  PUBLIC Eigen3::Eigen
  PRIVATE insat_model_document assimp::assimp fmt::fmt ${QHULL_LIBRARY})

file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} model/*.cc scene/*.cc)
list(REMOVE_ITEM sources ${documents})
insat_library(insat_scene
  SOURCES ${sources}
  PUBLIC insat_mesh Eigen3::Eigen MuJoCo::MuJoCo
  PRIVATE insat_model_document fmt::fmt)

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
# these units, and make no plan quicker.
foreach(library IN ITEMS insat_core insat_mesh)
  target_compile_options(${library} PRIVATE
    $<$<CXX_COMPILER_ID:Clang>:-fno-unroll-loops -fno-vectorize -fno-slp-vectorize>)
endforeach()
target_include_directories(insat_core SYSTEM PRIVATE ${OMPL_INCLUDE_DIRS})

# What a job is, which clients need without the planner; and the planner of jobs.
insat_library(insat_job SOURCES job/job.cc PUBLIC insat_scene PRIVATE fmt::fmt)
file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} job/*.cc)
list(REMOVE_ITEM sources job/job.cc)
insat_library(insat_job_planner SOURCES ${sources} PUBLIC insat_core insat_job PRIVATE fmt::fmt)
