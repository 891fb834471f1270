"""Turns each part of the planner off alone, on tasks that are hard enough to show it."""

from __future__ import annotations

import statistics
from collections.abc import Callable
from pathlib import Path

import runs
from generate_tasks import write_tasks
from runs import Run

VARIANTS = {
    "No lattice": ["--no-lattice"],
    "No reuse": ["--no-reuse"],
    "No iLQR": ["--no-ilqr"],
    "No virtual contact": ["--no-virtual-contact"],
    "Eager": ["--algorithm", "eager"],
    "Sequential": ["--algorithm", "retry"],
}
WHOLE = "Lazy INSAT"
LIMIT_S = 10
TASK_SEED = 2026
TASK_COUNT = 20
FLIP_SEEDS = 4


def cases() -> dict[str, tuple[Path, int]]:
    """By name, a task and a seed. A name begins with its family's."""
    tasks = write_tasks(runs.SCRATCH / "hard", TASK_SEED, TASK_COUNT, hard=True)
    named = {task.stem.replace(f"-{TASK_SEED}", ""): (task, 1) for task in tasks}
    flip = runs.flip_task("hard", 5.0)
    return named | {f"flip-{seed}": (flip, seed) for seed in range(1, FLIP_SEEDS + 1)}


def summarize(found: list[Run]) -> str:
    mean = statistics.mean(run.seconds for run in found)
    solved = sum(run.solved for run in found)
    return f"{mean:.1f}" + ("" if solved == len(found) else f" ({solved}/{len(found)})")


def is_lost(first: Run, second: Run) -> bool:
    return first.solved and not second.solved


def is_slower(first: Run, second: Run) -> bool:
    return first.solved and second.solved and second.seconds >= 2 * first.seconds


def name_changes(
    first: dict[str, Run], second: dict[str, Run], changed: Callable[[Run, Run], bool]
) -> str:
    return ", ".join(f"`{name}`" for name in first if changed(first[name], second[name])) or "none"


def ablations() -> None:
    variants = {WHOLE: [], **VARIANTS}
    found: dict[str, dict[str, Run]] = {variant: {} for variant in variants}
    families: dict[str, list[str]] = {}
    # A task's variants run one after another, so that the machine's speed drifts little between.
    for name, (task, seed) in sorted(cases().items()):
        families.setdefault(name.split("-")[0], []).append(name)
        for variant, flags in variants.items():
            found[variant][name] = runs.plan(task, "--time-limit", str(LIMIT_S), *flags, seed=seed)
    whole = found[WHOLE]
    rows = [
        [family, *(summarize([each[name] for name in names]) for each in found.values())]
        for family, names in (families | {"all": list(whole)}).items()
    ]
    runs.publish("results.md", "ablations", ["Family", *variants], rows)

    rows = [
        [
            variant,
            *(name_changes(whole, found[variant], changed) for changed in (is_lost, is_slower)),
            *(name_changes(found[variant], whole, changed) for changed in (is_lost, is_slower)),
        ]
        for variant in VARIANTS
    ]
    header = ["Variant", "Lost", "At least twice as long", "Gained", "At most half as long"]
    runs.publish("results.md", "changes", header, rows)
