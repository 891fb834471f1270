"""Every plan for a random cell passes a brute-force check that shares nothing with the verifier.

All the parts are boxes. Their poses and their distances are worked out here, without MuJoCo.
"""

import itertools
import json
import subprocess
from dataclasses import dataclass

import numpy as np
from programs import BUILD

CELLS = 40
SAMPLE_RAD = 1e-4  # Moves no part by more than 0.5 mm, and the thinnest pair is 1.6 mm across.
MAX_DEPTH_M = 0.005  # Into what may be touched.


@dataclass
class Part:
    name: str
    link: int  # -1 if it is fixed.
    center: np.ndarray
    size: np.ndarray
    is_support: bool = False


def turn(axis, angles):
    cross = np.cross(np.eye(3), axis)
    sine, cosine = np.sin(angles)[:, None, None], np.cos(angles)[:, None, None]
    return np.eye(3) + sine * cross + (1 - cosine) * cross @ cross


def spaced(values):
    return " ".join(str(float(value)) for value in values)


class Cell:
    """An arm on a base with a fixture, a payload, and a thin obstacle on the straight way."""

    def __init__(self, rng):
        count = rng.integers(2, 5)
        self.axes = [np.eye(3)[1 if rng.random() < 0.6 else 2] for _ in range(count)]
        self.lengths = rng.uniform(0.2, 0.4, count)
        self.step = rng.choice([0.002, 0.01])
        self.start, self.goal = rng.uniform(-1.8, 1.8, (2, count))
        self.parts = []
        for link, length in enumerate(self.lengths):
            width = rng.choice([0.002, 0.01, 0.04])
            self.add(f"link_{link}", link, [length / 2, 0, 0], [length - 0.04, width, width])
        size = rng.permutation([rng.uniform(0.2, 0.9), 0.05, rng.choice([0.0008, 0.0008, 0.02])])
        self.add("payload", count - 1, [rng.uniform(0.05, self.lengths[-1]), 0, 0], size)
        self.add("base", -1, [*rng.uniform(-0.3, 0.3, 2), -0.4], [0.4, 0.4, 0.2])
        # A fixture in the first link's way leaves no plan at all, so few cells have one.
        link = 0 if rng.random() < 0.1 else count - 1
        self.add("fixture", -1, self.on_the_way(rng, link)[0], [0.03] * 3, True)
        # The sheet lies as nearly as it can along the payload, which is how one slips through.
        place, axes = self.on_the_way(rng, count)
        thin = np.arange(3) == np.abs(axes[:, size.argmin()]).argmax()
        self.add("sheet", -1, place, np.where(thin, 0.0008, 0.08), rng.random() < 0.3)

    def add(self, name, link, center, size, is_support=False):
        self.parts.append(Part(name, link, np.array(center), np.array(size), is_support))

    def on_the_way(self, rng, index):
        """The outermost corner of a part, and the part's axes, somewhere on the straight way."""
        position = self.start + rng.uniform(0.3, 0.7) * (self.goal - self.start)
        center, axes = self.place(position[None])[index]
        outwards = np.sign(center[0] @ axes[0]) * self.parts[index].size / 2
        return center[0] + axes[0] @ outwards, axes[0]

    def place(self, positions):
        """For each part, its centre and its axes in each pose."""
        origin = np.zeros((len(positions), 3))
        frames = {-1: (origin, np.tile(np.eye(3), (len(positions), 1, 1)))}
        for link, axis in enumerate(self.axes):
            rotation = frames[link - 1][1] @ turn(axis, positions[:, link])
            frames[link] = (origin, rotation)
            origin = origin + rotation[:, :, 0] * self.lengths[link]
        return [
            (frames[p.link][0] + frames[p.link][1] @ p.center, frames[p.link][1])
            for p in self.parts
        ]

    def gaps(self, positions):
        """The least gap of each pair that collides, by the separating-axis theorem."""
        placed = list(zip(self.parts, self.place(positions), strict=True))
        for (a, (center_a, axes_a)), (b, (center_b, axes_b)) in itertools.combinations(placed, 2):
            links = a.name.startswith("link") and b.name.startswith(("link", "base"))
            if a.link == b.link or (links and abs(a.link - b.link) == 1):
                continue
            rows_a, rows_b = axes_a.transpose(0, 2, 1), axes_b.transpose(0, 2, 1)
            crosses = np.cross(rows_a[:, :, None], rows_b[:, None]).reshape(-1, 9, 3)
            normals = np.concatenate([rows_a, rows_b, crosses], axis=1)
            lengths = np.linalg.norm(normals, axis=2)
            slabs = np.abs(normals @ (center_a - center_b)[:, :, None])[:, :, 0]
            slabs -= np.abs(normals @ axes_a) @ a.size / 2 + np.abs(normals @ axes_b) @ b.size / 2
            slabs = np.where(lengths > 1e-6, slabs / lengths.clip(1e-6), -np.inf)
            yield a, b, slabs.max(axis=1).min()

    def has_free_ends(self):
        return all(gap > 0.01 for _, _, gap in self.gaps(np.array([self.start, self.goal])))

    def faults(self, positions):
        legs = [
            np.linspace(a, b, 1 + int(np.abs(b - a).sum() / SAMPLE_RAD), endpoint=False)
            for a, b in itertools.pairwise(positions)
        ]
        for a, b, gap in self.gaps(np.vstack([*legs, positions[-1:]])):
            halfway_through = (a.size.min() + b.size.min()) / 2
            if gap < -(min(MAX_DEPTH_M, 0.95 * halfway_through) if b.is_support else 1e-6):
                yield f"{a.name} is {-1000 * gap:.2f} mm inside {b.name}"

    def write(self, folder):
        *links, payload, base, fixture, sheet = self.parts

        def geom(part):
            return f'<geom type="box" pos="{spaced(part.center)}" size="{spaced(part.size / 2)}"/>'

        offsets = [0, *self.lengths[:-1]]
        arm = "".join(
            f'<body name="{link.name}" pos="{offset} 0 0"><joint axis="{spaced(axis)}"/>'
            + geom(link)
            for link, axis, offset in zip(links, self.axes, offsets, strict=True)
        )
        (folder / "arm.xml").write_text(f"""<mujoco><compiler angle="radian"/>
            <option timestep="{self.step}" integrator="implicitfast" cone="elliptic"/>
            <default><geom mass="0.5"/>
              <joint range="-2.8 2.8" armature="0.1" damping="0.2" actuatorfrcrange="-60 60"/>
            </default>
            <worldbody><body name="base">{geom(base)}<body name="fixture">{geom(fixture)}</body>
              <body name="flange">{arm}{"</body>" * len(links)}</body>
            </body></worldbody></mujoco>""")

        def solid(part, **fields):
            return {"box": {"size": list(part.size)}, "position": list(part.center), **fields}

        scene = {
            "model": {"path": "arm.xml"},
            "payload": solid(payload, link=links[-1].name, mass=0.3),
            "obstacles": [solid(sheet, name="sheet", keep_off=not sheet.is_support)],
        }
        ends = {"start": {"position": list(self.start)}, "goal": {"position": list(self.goal)}}
        (folder / "task.json").write_text(json.dumps({"scene": scene, **ends}))


def random_cell(seed):
    rng = np.random.default_rng(seed)
    return next(cell for cell in map(Cell, itertools.repeat(rng)) if cell.has_free_ends())


def plan(cell, folder):
    """The plan's positions, or None. Some cells have no plan, and those run to the time limit."""
    cell.write(folder)
    command = [BUILD / "bin/insat", "plan", "task.json", "-o", "plan.json", "--time-limit", "1"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode in (0, 1), done.stderr
    if done.returncode:
        return None
    points = json.loads((folder / "plan.json").read_text())["trajectory"]["points"]
    return np.array([point["position"] for point in points])


def test_no_plan_for_a_random_cell_passes_through_anything(tmp_path):
    detours, faults = 0, []
    for seed in range(CELLS):
        cell = random_cell(seed)
        if (positions := plan(cell, tmp_path)) is not None:
            faults += [f"cell {seed}: {fault}" for fault in cell.faults(positions)]
            detours += any(cell.faults(np.array([cell.start, cell.goal])))
    assert not faults
    assert detours >= CELLS / 4, "too few plans had anything to avoid"
