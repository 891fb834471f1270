# MuJoCo's wheel has a library and headers but no CMake package. Defines MuJoCo::MuJoCo.
set(MUJOCO_DIR ${PROJECT_SOURCE_DIR}/.deps/mujoco CACHE PATH "The wheel's mujoco/ folder")
find_library(MUJOCO_LIBRARY libmujoco.so.4.1.0 HINTS ${MUJOCO_DIR})
find_path(MUJOCO_INCLUDE_DIR mujoco/mujoco.h HINTS ${MUJOCO_DIR}/include)

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(MuJoCo REQUIRED_VARS MUJOCO_LIBRARY MUJOCO_INCLUDE_DIR)

if(MuJoCo_FOUND AND NOT TARGET MuJoCo::MuJoCo)
  add_library(MuJoCo::MuJoCo SHARED IMPORTED)
  set_target_properties(MuJoCo::MuJoCo PROPERTIES
    IMPORTED_LOCATION ${MUJOCO_LIBRARY}
    INTERFACE_INCLUDE_DIRECTORIES ${MUJOCO_INCLUDE_DIR})
endif()
