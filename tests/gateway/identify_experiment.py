"""Measures `insat identify` on the simulated arm, for the tables in docs/identify.md."""

import argparse
import random
import statistics
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import cells
import identifying
from cells import Document
from experiment import LINK, TASKS
from identifying import Figure, Identified, rms
from rig import MODES, Rig

# How far every support is raised (m), and the true mass over the task's.
ERRORS = [(0.004, 1.15), (0.004, 0.85), (-0.004, 1.15), (-0.004, 0.85)]


def comparisons(
    found: Identified, cell: Document, friction_scale: float = 1
) -> Iterator[tuple[str, Figure | None, float]]:
    """The kind of each figure, what was printed for it, and the truth in the same unit."""
    payload = cell["scene"]["payload"]
    yield "Mass", found.rows["mass, kg"][0], payload["mass"]
    for axis, true in zip("xyz", payload.get("center_of_mass", [0, 0, 0]), strict=True):
        yield "Centre", found.rows[f"centre {axis}, mm"][0], 1000 * true
    for name, height in identifying.heights(cell).items():
        for figure in found.rows.get(f"{name} z", []):
            yield "Height", figure, 1000 * height
    for index, joint in enumerate(cells.JOINTS):
        friction, damping, offset = found.rows[f"joint_{joint}"]
        yield "Friction", friction, friction_scale * identifying.FRICTION[index]
        yield "Damping", damping, identifying.DAMPING[index]
        yield "Torque offset", offset, identifying.TORQUE_OFFSET[index]


def accuracy_row(task: Document, plan: Document, mode: str, margin: float, record: Path) -> str:
    misses, before, after, finished = defaultdict(list), [], [], [0, 0]
    for seed, (rise, mass_scale) in enumerate(ERRORS):
        cell, flags = identifying.supports_raised(task, plan, rise, mass_scale), ("--seed", seed)
        finished[0] += identifying.play(cell, plan, mode, record, *LINK, *flags) == 0
        before.append(identifying.tracking_errors(record))
        found = identifying.identify(task, record)
        for kind, figure, true in comparisons(found, cell):
            if figure:
                misses[kind].append(abs(figure.value - true) / (true if kind == "Mass" else 1))
            elif kind == "Mass":  # The task keeps its wrong one.
                misses[kind].append(abs(1 / mass_scale - 1))
        better = cells.plan_for({**found.task, "options": {"torque_margin": margin}})
        finished[1] += identifying.play(cell, better, mode, record, *LINK, *flags) == 0
        after.append(identifying.tracking_errors(record))
    position, torque = (
        [statistics.mean(errors[index] for errors in runs) for runs in (before, after)]
        for index in (0, 1)
    )
    return (
        f"{max(misses['Mass']):.1%} | {max(misses['Height']):.1f} | {max(misses['Friction']):.2f} "
        f"| {1000 * position[0]:.1f} → {1000 * position[1]:.1f} "
        f"| {torque[0]:.1f} → {torque[1]:.1f} | {finished[0]} → {finished[1]}"
    )


def random_run(
    task: Document, plan: Document, number: int, record: Path
) -> Iterator[tuple[str, Figure | None, float]]:
    """Everything is off at once, and every other run is stopped by heat or by a fault."""
    draw = random.Random(f"{task['start']} {number}")
    cell = cells.random_cell(task, plan, draw.getrandbits(32))
    cell["scene"]["payload"]["center_of_mass"] = [draw.uniform(-0.01, 0.01) for _ in range(3)]
    friction_scale, stiffness = draw.uniform(0.5, 1.4), 2 ** draw.uniform(-0.7, 0.7)
    flags: list[object] = [*LINK, "--seed", number, "--friction-scale", friction_scale]
    flags += ["--joint-stiffness", 16000 * stiffness, 7000 * stiffness]
    if number % 2:
        flags += [draw.choice(["--hot-at", "--fault-at"]), draw.uniform(2.5, 5)]
    identifying.play(cell, plan, MODES[number % len(MODES)], record, *flags)
    return comparisons(identifying.identify(task, record), cell, friction_scale)


def print_calibration(figures: list[tuple[str, Figure | None, float]]) -> None:
    print("\n| Figure | Determined | RMS miss, in standard errors | Within two | Largest |")
    print("|---|---|---|---|---|")
    for kind in dict.fromkeys(kind for kind, _, _ in figures):
        pairs = [(figure, true) for each, figure, true in figures if each == kind]
        misses = [abs(figure.value - true) / figure.error for figure, true in pairs if figure]
        print(
            f"| {kind} | {len(misses)} of {len(pairs)} | {rms(misses):.1f} "
            f"| {statistics.mean(miss <= 2 for miss in misses):.0%} | {max(misses):.1f} |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=18, help="random ones, for each task")
    parser.add_argument("--torque-margin", type=float, default=0, help="of the corrected plans")
    parser.add_argument("tasks", nargs="*", default=TASKS, help="names in examples/")
    arguments = parser.parse_args()
    print("| Task | Mode | Mass | Height, mm | Friction, N·m ", end="")
    print("| Position error, mrad | Torque error, N·m | Finished, of 4 |\n" + "|---" * 8 + "|")
    figures: list[tuple[str, Figure | None, float]] = []
    with Rig() as rig:
        record = rig.folder / "record.csv"
        for name in arguments.tasks:
            task = cells.example(name)
            plan = cells.plan_for(task)
            for mode in MODES:
                row = accuracy_row(task, plan, mode, arguments.torque_margin, record)
                print(f"| `{name}` | {mode} | {row} |", flush=True)
            for number in range(arguments.cells):
                figures += random_run(task, plan, number, record)
    if figures:
        print_calibration(figures)


if __name__ == "__main__":
    main()
