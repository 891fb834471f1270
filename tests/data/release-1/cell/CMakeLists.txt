cmake_minimum_required(VERSION 3.25)
project(cell LANGUAGES C CXX)

find_package(insat 0.1 REQUIRED COMPONENTS client)
add_executable(controller controller.cc)
target_link_libraries(controller PRIVATE insat::client)
