# What `cmake --install` lays out. The "runtime" component, which also has the programs, is the .deb,
# and build_wheels.py takes the binary wheel's programs and licences from it.
include(CMakePackageConfigHelpers)

install(FILES ${MUJOCO_LIBRARY} DESTINATION lib/insat)
install(FILES insat-server.service DESTINATION lib/systemd/system)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/examples DESTINATION share/insat PATTERN __pycache__ EXCLUDE)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/proto/insat DESTINATION share/insat/proto
  FILES_MATCHING PATTERN *.proto)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs/ DESTINATION share/doc/insat)

# The licences of what is bundled, linked statically or compiled in from headers.
file(REAL_PATH ${MUJOCO_DIR} mujoco_dir)
find_path(MUJOCO_LICENSE_DIR LICENSES_THIRD_PARTY.md REQUIRED NO_DEFAULT_PATH
  PATHS ${mujoco_dir}/licenses ${mujoco_dir}/../mujoco_core-4.1.0.dist-info/licenses)
install(DIRECTORY ${MUJOCO_LICENSE_DIR}/ DESTINATION share/doc/insat/licenses/mujoco)
foreach(package IN ITEMS
    golang-github-gogo-googleapis-dev grpc-proto libabsl-dev libc-ares-dev libcli11-dev
    libeigen3-dev libgrpc++-dev libhwy-dev libjs-three libnanoflann-dev libprotobuf-dev libre2-dev
    libutfcpp-dev)
  install(FILES /usr/share/doc/${package}/copyright
    DESTINATION share/doc/insat/licenses RENAME ${package} OPTIONAL)
endforeach()

# Exports `library` as insat::NAME, with each of the project's libraries that it links.
function(export_library library)
  get_target_property(exported ${library} EXPORT_NAME)
  if(exported)
    return()
  endif()
  string(REPLACE insat_ "" name ${library})
  set_target_properties(${library} PROPERTIES EXPORT_NAME ${name})
  target_compile_features(${library} INTERFACE cxx_std_20)
  install(TARGETS ${library} EXPORT insat COMPONENT development
    ARCHIVE DESTINATION lib/insat COMPONENT development INCLUDES DESTINATION include/insat)
  get_target_property(links ${library} INTERFACE_LINK_LIBRARIES)
  string(REGEX MATCHALL "insat_[a-z_]+" dependencies "${links}")
  foreach(dependency IN LISTS dependencies)
    export_library(${dependency})
  endforeach()
endfunction()

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME development)
export_library(insat_core)
export_library(insat_job_planner)
export_library(insat_client)
foreach(folder IN ITEMS core system clients/cpp proto/insat)
  install(DIRECTORY ${PROJECT_SOURCE_DIR}/${folder}/ DESTINATION include/insat/${folder}
    FILES_MATCHING PATTERN *.h)
endforeach()

# See forwarding/README.md.
file(GLOB_RECURSE forwarding RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/forwarding CONFIGURE_DEPENDS
  forwarding/*.h)
foreach(header IN LISTS forwarding)
  cmake_path(GET header PARENT_PATH folder)
  set(file ${CMAKE_CURRENT_SOURCE_DIR}/forwarding/${header})
  if(EXISTS ${PROJECT_SOURCE_DIR}/${header})
    install(CODE "
      file(READ [[${PROJECT_SOURCE_DIR}/${header}]] current)
      file(READ [[${file}]] released)
      file(WRITE \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/include/insat/${header}\"
        \"\${current}\\n\${released}\")")
  else()
    install(FILES ${file} DESTINATION include/insat/${folder})
  endif()
endforeach()

install(DIRECTORY ${PROJECT_BINARY_DIR}/generated/insat ${MUJOCO_INCLUDE_DIR}/mujoco
  DESTINATION include/insat FILES_MATCHING PATTERN *.h)
install(EXPORT insat NAMESPACE insat:: FILE insatTargets.cmake DESTINATION lib/cmake/insat)
cmake_path(GET MUJOCO_LIBRARY FILENAME MUJOCO_FILE_NAME)
configure_package_config_file(insatConfig.cmake.in insatConfig.cmake
  INSTALL_DESTINATION lib/cmake/insat)
write_basic_package_version_file(insatConfigVersion.cmake COMPATIBILITY SameMinorVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/insatConfig.cmake
  ${CMAKE_CURRENT_BINARY_DIR}/insatConfigVersion.cmake DESTINATION lib/cmake/insat)

set(CPACK_GENERATOR DEB)
set(CPACK_INSTALL_CMAKE_PROJECTS ${PROJECT_BINARY_DIR} insat runtime /)
set(CPACK_PACKAGE_CONTACT "The INSAT project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "motion planner for robots that lean on their surroundings")
set(CPACK_PACKAGE_DESCRIPTION "The planning server, its command line and the arm gateway.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
include(CPack)
