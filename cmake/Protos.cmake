# How the project compiles .proto files.

# Protobuf and gRPC are linked statically. Loading them as some forty shared libraries adds a tenth
# to the whole run of `insat plan` on a simple task. OpenSSL stays shared, for its security updates.
set(Protobuf_USE_STATIC_LIBS ON)
find_program(GRPC_CPP_PLUGIN grpc_cpp_plugin REQUIRED)
# A Python environment on PATH may have another protoc, whose output would not match our headers.
cmake_path(GET GRPC_CPP_PLUGIN PARENT_PATH grpc_bin)
find_program(Protobuf_PROTOC_EXECUTABLE protoc HINTS ${grpc_bin})
find_package(Protobuf 3.21 REQUIRED)

# gRPC's own CMake package is slow to load, and insists on the plugins of every other language.
find_package(PkgConfig REQUIRED)
pkg_check_modules(GRPC REQUIRED grpc++>=1.51)
list(REMOVE_DUPLICATES GRPC_LIBRARIES)
list(TRANSFORM GRPC_LIBRARIES REPLACE "^(absl_.*|address_sorting|cares|gpr|grpc.*|re2|upb)$" ":lib\\1.a")
list(TRANSFORM GRPC_LIBRARIES PREPEND -l)
add_library(insat_grpc_runtime INTERFACE)
target_link_libraries(insat_grpc_runtime INTERFACE
  -Wl,--start-group -l:libgrpc++_reflection.a ${GRPC_LIBRARIES} -Wl,--end-group protobuf::libprotobuf)

# Builds every generated header, which is all that clang-tidy needs.
add_custom_target(insat_generated)

# insat_proto_library(NAME [GRPC] [ROOT folder] PROTOS ... [PUBLIC libraries...])
# The messages of PROTOS or, with GRPC, their service stubs. PROTOS, their imports and the generated
# headers are all named relative to ROOT, which defaults to proto/.
function(insat_proto_library name)
  cmake_parse_arguments(arg "GRPC" "ROOT" "PROTOS;PUBLIC" ${ARGN})
  if(NOT arg_ROOT)
    set(arg_ROOT ${PROJECT_SOURCE_DIR}/proto)
  endif()
  set(out ${PROJECT_BINARY_DIR}/generated)
  file(MAKE_DIRECTORY ${out})
  if(arg_GRPC)
    set(suffix .grpc.pb)
    set(generator --grpc_out=${out} --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN})
    list(APPEND arg_PUBLIC insat_grpc_runtime)
  else()
    set(suffix .pb)
    set(generator --cpp_out=${out})
  endif()
  list(TRANSFORM arg_PROTOS PREPEND ${arg_ROOT}/ OUTPUT_VARIABLE inputs)
  list(TRANSFORM arg_PROTOS REPLACE "(.+)\\.proto$" "${out}/\\1${suffix}.cc" OUTPUT_VARIABLE sources)
  list(TRANSFORM sources REPLACE "\\.cc$" ".h" OUTPUT_VARIABLE headers)
  add_custom_command(
    OUTPUT ${sources} ${headers}
    COMMAND protobuf::protoc -I${arg_ROOT} ${generator} ${inputs}
    DEPENDS ${inputs}
    COMMENT "Generating ${name}")
  add_custom_target(${name}_generated DEPENDS ${headers})
  add_dependencies(insat_generated ${name}_generated)

  add_library(${name} STATIC ${sources})
  add_dependencies(${name} ${name}_generated)
  # The files that protoc writes use the same names for their static tables.
  set_target_properties(${name} PROPERTIES UNITY_BUILD OFF)
  target_compile_options(${name} PRIVATE -O1)
  target_include_directories(${name} SYSTEM PUBLIC $<BUILD_INTERFACE:${out}>)
  target_link_libraries(${name} PUBLIC protobuf::libprotobuf ${arg_PUBLIC})
endfunction()
