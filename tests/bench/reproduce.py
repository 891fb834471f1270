"""Reruns the paper's experiments, and rewrites the tables and plots of docs/results.md."""

from __future__ import annotations

import argparse
import json
import statistics
import subprocess
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import runs
from ablations import ablations
from rough_replay import RoughReplay
from runs import PAPER_TASKS, PARTITIONS_M, PLANK_MASSES_KG, ROOT, Run, outcome, plan, plan_seeds

publish = partial(runs.publish, "results.md")
METHODS = {
    "Lazy INSAT, iLQR": [],
    "Risk-neutral": ["--risk", "0"],
    "SCvx": ["--optimizer", "scvx"],
    "Eager": ["--algorithm", "eager"],
    "No seeding": ["--no-seeding"],
    "Sequential": ["--algorithm", "retry"],
    "The same, one path": ["--algorithm", "sequential"],
}
STAGES = {
    "path": "1. Seed path, with no support",
    "spline": "2. Optimised spline",
    "rollout": "3. Rollout, after iLQR",
    "plan": "4. Verified plan",
}
ROUGH_CELLS = 20
IMPROVE = ("--improve", "10")
# N·m, from the paper's two tables of hardware runs: braced, then in free space.
PAPER_RMS = {
    "cabinets": (
        [4.65, 23.96, 6.67, 11.80, 1.28, 5.67, 0.59],
        [1.93, 33.28, 10.14, 14.06, 0.97, 6.29, 0.20],
    ),
    "plank-flip": (
        [8.61, 15.5, 3.39, 10.71, 4.94, 5.11, 2.41],
        [6.12, 37.73, 11.05, 16.8, 3.11, 10.25, 0.48],
    ),
}


def rms(run: Run, kind: str = "braced") -> list[float]:
    return list(run.result["motion"][kind]["rms"])


def methods() -> None:
    rows = []
    for task in PAPER_TASKS[1:]:
        # Without a seed path, nothing is random.
        found = [
            plan_seeds(task, 1 if "--no-seeding" in flags else 3, "--time-limit", "15", *flags)
            for flags in METHODS.values()
        ]
        rows.append([f"`{task.stem}`", *map(outcome, found)])
    publish("methods", ["Task", *METHODS], rows)


def torques() -> None:
    rows, best = [], {}
    for name in ("cabinets", "plank-flip", "shelf-to-table"):
        task = ROOT / f"examples/{name}.json"
        first, best[name] = plan(task), plan(task, *IMPROVE)
        lines = {
            "First plan": rms(first),
            "Improved": rms(best[name]),
            "Improved, unsupported": rms(best[name], "unsupported"),
        }
        lines |= zip(("Paper, braced", "Paper, free space"), PAPER_RMS.get(name, ()), strict=False)
        for label, values in lines.items():
            rows.append([f"`{name}`", label, *(f"{v:.1f}" for v in [*values, sum(values)])])
    publish("torques", ["Task", "Motion", *"1234567", "Sum"], rows)
    collocation(best["shelf-to-table"])


def collocation(improved: Run) -> None:
    task = ROOT / "examples/shelf-to-table.json"
    norms = []
    for seed in range(1, 6):
        command = [str(ROOT / "build/tests/collocation"), str(task), str(seed)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode == 0:
            norms.append(float(np.linalg.norm(json.loads(done.stdout)["rms"])))
    baseline = statistics.median(norms)
    rows = [[f"Collocation, median of the {len(norms)} feasible of 5", f"{baseline:.1f}", ""]]
    for label, run in (("First plan", plan(task)), ("Improved", improved)):
        ours = float(np.linalg.norm(rms(run)))
        rows.append([label, f"{ours:.1f}", f"{baseline / ours - 1:.2f}"])
    publish(
        "collocation", ["Motion", "Norm of the RMS torques", "Ratio"], [*rows, ["Paper", "", 0.78]]
    )


def rough() -> None:
    rows = []
    for path in [*PAPER_TASKS, runs.flip_task("medium", 3.0)]:
        task, row = runs.read_task(path), [f"`{path.stem}`"]
        for flags in ((), ("--improve", "5")):
            found = plan_seeds(path, 3, *flags)
            shares = [RoughReplay(task, run.points).share(ROUGH_CELLS) for run in found]
            least = min(run.result["motion"]["robustness"]["margins"][0]["share"] for run in found)
            row += [f"{statistics.mean(shares):.0%}", f"{min(shares):.0%}", f"{least:.0%}"]
        rows.append(row)
    figures = ["Worst plan", "Least margin"]
    publish("rough", ["Task", "First plans", *figures, "Improved", *figures], rows)


def sweep() -> None:
    found = {
        partition: [plan(runs.flip_task(partition, mass)) for mass in PLANK_MASSES_KG]
        for partition in PARTITIONS_M
    }
    rows = [[name, *(outcome([run]) for run in each)] for name, each in found.items()]
    publish("sweep", ["Partition", *(f"{mass:g} kg" for mass in PLANK_MASSES_KG)], rows)

    figure, axes = plt.subplots(2, 2, figsize=(11, 7), layout="constrained")
    ratios, *panels = axes.flat
    colors = plt.colormaps["viridis"]
    scale = plt.cm.ScalarMappable(plt.Normalize(0, max(PLANK_MASSES_KG)), colors)
    for (name, each), panel in zip(found.items(), panels, strict=True):
        solved = {mass: run for mass, run in zip(PLANK_MASSES_KG, each, strict=True) if run.solved}
        ratio = [run.result["motion"]["torque_reduction_ratio"] for run in solved.values()]
        ratios.plot(list(solved), ratio, "o-", label=name)
        for mass, run in solved.items():
            norm = np.linalg.norm([point["torque"] for point in run.points], axis=1)
            times = [point["time"] for point in run.points]
            panel.plot(times, norm, color=colors(mass / max(PLANK_MASSES_KG)), linewidth=1)
        panel.set(title=f"{name} partition", xlabel="Time, s", ylabel="Norm of the torques, N·m")
    ratios.set(title="Torque reduction ratio", xlabel="Plank, kg")
    ratios.legend()
    figure.colorbar(scale, ax=axes, label="Plank, kg", shrink=0.6)
    figure.savefig(ROOT / "docs/flip-sweep.png", dpi=80)


def stages() -> None:
    """The figure in docs/algorithm.md."""
    task = ROOT / "examples/planar-ledge.json"
    printed = subprocess.check_output([ROOT / "build/tests/stages", task], text=True)
    rows = [line.split(",") for line in printed.splitlines()]
    figure, axes = plt.subplots(
        2,
        len(STAGES),
        figsize=(13, 6),
        sharex="row",
        sharey="row",
        height_ratios=(3, 2),
        layout="constrained",
    )
    for (stage, title), (side, torque) in zip(STAGES.items(), axes.T, strict=True):
        table = np.array([row[1:] for row in rows if row[0] == stage], dtype=float)
        time, load, x, z = table[:, 0], table[:, 1], table[:, 2::2], table[:, 3::2]
        for obstacle in runs.read_task(task)["scene"]["obstacles"]:
            center, size = np.array([obstacle["position"], obstacle["box"]["size"]])[:, ::2]
            side.add_patch(plt.Rectangle(center - size / 2, *size, color="0.75"))
        colors = plt.colormaps["viridis"](time / time[-1])
        for k in np.linspace(0, len(time) - 1, 9).astype(int):
            side.plot(x[k], z[k], ".-", color=colors[k])
        side.plot(x[:, -1], z[:, -1], "k:", linewidth=1)
        side.set(title=title, xlabel="x, m", aspect="equal")
        torque.axhspan(-1, 1, color="0.93")
        torque.plot(time, load, color="0.6", linewidth=0.7)
        torque.scatter(time, load, s=3, color=colors, zorder=2)
        torque.set(xlabel="Time, s")
    axes[0, 0].set(ylabel="z, m")
    axes[1, 0].set(ylabel="First joint's torque / its limit")
    figure.savefig(ROOT / "docs/stages.png", dpi=80)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (methods, ablations, torques, rough, sweep, stages)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; all by default")
    names = parser.parse_args().parts
    if unknown := set(names) - set(parts):
        parser.error(f"no part {', '.join(unknown)}")
    for name in names or parts:
        parts[name]()
