"""The messages and enum values of insat.v1, generated from the .proto files."""

# ruff: noqa: F403
from insat.v1.inspection_pb2 import *
from insat.v1.job_pb2 import *  # type: ignore[no-redef]
from insat.v1.plan_pb2 import *  # type: ignore[no-redef]
from insat.v1.planner_service_pb2 import *  # type: ignore[no-redef]
from insat.v1.scene_pb2 import *  # type: ignore[no-redef]
from insat.v1.task_pb2 import *  # type: ignore[no-redef]
