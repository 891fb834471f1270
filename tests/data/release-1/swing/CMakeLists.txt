cmake_minimum_required(VERSION 3.25)
project(swing LANGUAGES C CXX)

find_package(insat 0.1 REQUIRED COMPONENTS core)
add_executable(swing main.cc)
target_link_libraries(swing PRIVATE insat::core)
