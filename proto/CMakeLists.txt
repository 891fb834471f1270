# The messages, which need no gRPC.
insat_proto_library(insat_proto
  PROTOS insat/v1/scene.proto insat/v1/task.proto insat/v1/inspection.proto insat/v1/plan.proto
    insat/v1/job.proto insat/v1/planner_service.proto)

insat_proto_library(insat_worker_proto PROTOS worker/worker.proto PUBLIC insat_proto)

find_path(GOOGLEAPIS_DIR google/rpc/error_details.proto REQUIRED
  PATHS /usr/share/gocode/src/github.com/gogo/googleapis)
insat_proto_library(insat_rpc_status_proto
  ROOT ${GOOGLEAPIS_DIR} PROTOS google/rpc/status.proto google/rpc/error_details.proto)

insat_proto_library(insat_grpc GRPC
  PROTOS insat/v1/planner_service.proto PUBLIC insat_proto insat_rpc_status_proto)

find_path(GRPC_PROTO_DIR grpc/health/v1/health.proto REQUIRED PATHS /usr/share/grpc-proto)
insat_proto_library(insat_health_proto ROOT ${GRPC_PROTO_DIR} PROTOS grpc/health/v1/health.proto)
insat_proto_library(insat_health_grpc GRPC
  ROOT ${GRPC_PROTO_DIR} PROTOS grpc/health/v1/health.proto PUBLIC insat_health_proto)

# Error details and health checks are too rare to be worth optimising.
foreach(library insat_rpc_status_proto insat_health_proto insat_health_grpc)
  target_compile_options(${library} PRIVATE -O0)
endforeach()

insat_proto_library(insat_kortex_proto
  PROTOS kortex/base.proto kortex/base_cyclic.proto kortex/config.proto kortex/frame.proto
    kortex/session.proto)
