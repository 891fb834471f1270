"""The folders include each other only as docs/architecture.md says."""

import re

from programs import ROOT

CORE = [
    "parallel",
    "model",
    "scene",
    "kernels",
    "geometry",
    "dynamics",
    "rules",
    "verify",
    "robustness",
    "spline",
    "shooting",
    "control",
    "search",
]
SERVER = ["service", "telemetry", "rpc"]


def includes(*folders):
    for folder in folders:
        for path in (ROOT / folder).rglob("*"):
            if path.suffix in (".h", ".cc"):
                for header in re.findall(r'#include "(.*)"', path.read_text()):
                    yield path.relative_to(ROOT).as_posix(), header


def test_each_folder_includes_only_those_above_it():
    order = [f"core/{name}/" for name in CORE] + ["core/", "core/job/", "system/"]
    order += [f"server/{name}/" for name in SERVER]

    def rank(path):
        folders = [folder for folder in order if path.startswith(folder)]
        return order.index(max(folders, key=len)) if folders else len(order)

    for path, header in includes("core", "server"):
        if path.startswith("core/") or (ROOT / header).exists() and not header.startswith("proto/"):
            assert rank(header) <= rank(path), f"{path} includes {header}"


def test_of_the_server_a_client_includes_only_the_service():
    for path, header in includes("clients"):
        assert not header.startswith("server/") or header.startswith("server/service/"), path


def test_the_verifier_uses_nothing_of_the_planning_model():
    for name in ("verify", "rules/verification", "rules/replay_record", "geometry/sweep"):
        for path in [*ROOT.glob(f"core/{name}.*"), *ROOT.glob(f"core/{name}/*")]:
            assert not re.search("Planning(Model|Data)|Kinematics", path.read_text()), path
