find_package(assimp REQUIRED)
find_package(pugixml REQUIRED)

insat_library(insat_names SOURCES names.cc PRIVATE fmt::fmt)

# Apart from the rest because clients, which do not link MuJoCo, use it to gather a model's files.
insat_library(insat_model_document SOURCES model_document.cc PRIVATE fmt::fmt pugixml::pugixml)

insat_library(insat_scene
  SOURCES assets.cc check_spec.cc compile.cc couplings.cc engine.cc exclusions.cc goal_pose.cc joints.cc
    objects.cc problem.cc robot.cc scene.cc serialize.cc
  PUBLIC Eigen3::Eigen MuJoCo::MuJoCo
  PRIVATE insat_model_document assimp::assimp insat_names fmt::fmt)
