"""Closest-hit rate of our BVH beside Embree 3's, on one thread and the same rays.

    python scripts/bench_embree.py [--rounds N] [LEVEL.obj[:SCALE] ...]

Runs a hall of finely divided walls, each LEVEL, and the OBJ levels of the test data if
SONOBAKE_TEST_DATA is set. Needs a C compiler and Embree 3 (Debian: libembree-dev). Exits with 1
if our rate is under 0.8 of Embree's fastest, or if the two disagree on more than one ray in 1,000.
"""

import argparse
import functools
import itertools
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measure import ROOT, build, in_turns, print_table, spread
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Command = list[str | Path]

HIT = np.dtype([("distance", "<f4"), ("triangle", "<i4")])
PATHS = 40_000
BOUNCES = 10
TARGET = 0.8
TEST_LEVELS = {
    "musikverein/musikverein.obj": 1.0,
    "redeclipse_dutility/dutility.obj": 0.05,
    "recast/dungeon.obj": 1.0,
}


def divided_box(low: Floats, size: Floats, cell: float) -> Iterator[Floats]:
    """The triangles of each side of a box, cut into squares."""
    for axis, side in itertools.product(range(3), (0, 1)):
        across = [(axis + 1) % 3, (axis + 2) % 3]
        lines = [np.linspace(0, size[each], round(size[each] / cell) + 1) for each in across]
        points = np.full((len(lines[0]), len(lines[1]), 3), side * size[axis])
        points[..., across] = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1)
        points += low
        for corner in (points[1:, :-1], points[:-1, 1:]):
            yield np.stack([points[:-1, :-1], corner, points[1:, 1:]], axis=2).reshape(-1, 3, 3)


def divided_hall() -> Floats:
    """A hall of 40 x 10 x 20 m with two rows of pillars, all in squares of 0.25 m."""
    boxes = [(np.zeros(3), np.array([40.0, 10.0, 20.0]))]
    for x, z in itertools.product(range(4, 40, 6), (5, 14)):
        boxes.append((np.array([x, 0.0, z]), np.array([1.0, 10.0, 1.0])))
    return np.concatenate([side for low, size in boxes for side in divided_box(low, size, 0.25)])


def read_obj(path: Path, scale: float) -> Floats:
    points: list[list[float]] = []
    faces: list[tuple[int, int, int]] = []
    for words in map(str.split, path.read_text().splitlines()):
        if words[:1] == ["v"]:
            points.append([float(word) for word in words[1:4]])
        elif words[:1] == ["f"]:
            numbers = [int(word.split("/")[0]) for word in words[1:]]
            first, *rest = [n - 1 if n > 0 else len(points) + n for n in numbers]
            faces += [(first, a, b) for a, b in itertools.pairwise(rest)]
    triangles: Floats = np.array(points)[np.array(faces)] * scale
    return triangles


def unit(vectors: Floats) -> Floats:
    lengths: Floats = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.maximum(lengths, 1e-30)


def cast(command: Command, folder: Path) -> tuple[float, float, NDArray[np.void]]:
    """The seconds for the build and for the rays in the folder's files, and the hits."""
    files = [folder / name for name in ("triangles", "rays", "hits")]
    times = subprocess.run([*command, *files], check=True, stdout=subprocess.PIPE, text=True)
    build_s, rays_s = map(float, times.stdout.split())
    return build_s, rays_s, np.fromfile(files[2], HIT)


def write_rays(triangles: Floats, command: Command, folder: Path) -> int:
    """Writes the rays of diffuse paths that start above the floors and never escape."""
    random = np.random.default_rng(1)
    areas = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    normals = unit(areas)
    weights = np.abs(areas[:, 1])
    floors = random.choice(len(triangles), PATHS, p=weights / weights.sum())
    origins = triangles[floors].mean(axis=1) + np.array([0.0, 1.0, 0.0])
    directions = unit(random.normal(size=(PATHS, 3)))
    inside = np.ones(PATHS, dtype=bool)
    bounces = []
    for _ in range(BOUNCES):
        bounces.append(np.hstack([origins, directions]).astype("<f4"))
        bounces[-1].tofile(folder / "rays")
        hits = cast(command, folder)[2]
        inside &= hits["triangle"] >= 0
        facing = normals[hits["triangle"]]
        facing *= -np.sign(np.sum(facing * directions, axis=1, keepdims=True))
        origins = origins + directions * np.nan_to_num(hits["distance"])[:, None] + 1e-3 * facing
        directions = unit(facing + unit(random.normal(size=(PATHS, 3))))
    paths = np.stack(bounces, axis=1)[inside]
    if len(paths) < PATHS // 100:
        sys.exit("error: nearly every path escapes from this level")
    np.resize(paths, (PATHS, BOUNCES, 6)).tofile(folder / "rays")
    return PATHS * BOUNCES


def compare(
    triangles: Floats, commands: dict[str, Command], rounds: int, folder: Path
) -> tuple[list[str], bool]:
    """The cells of one level's row, and whether it meets the target."""
    triangles.astype("<f4").tofile(folder / "triangles")
    count = write_rays(triangles, commands["ours"], folder)
    casts = {name: functools.partial(cast, command, folder) for name, command in commands.items()}
    runs = in_turns(casts, rounds)
    rates = [[count / run[1] / 1e6 for run in each] for each in runs.values()]
    ours, *theirs = map(statistics.median, rates)
    ratio = ours / max(theirs)
    found, truth = (runs[name][0][2]["distance"] for name in ("ours", "robust"))
    differing = int(np.sum(~np.isclose(found, truth, atol=1e-3, equal_nan=True)))
    builds = [statistics.median(run[0] for run in runs[name]) for name in ("ours", "fast")]
    cells = [f"{len(triangles):,}", *(spread(each, 1) for each in rates), f"{ratio:.2f}"]
    cells += [" / ".join(f"{1e3 * seconds:.0f}" for seconds in builds), str(differing)]
    return cells, ratio >= TARGET and differing <= count // 1000


def build_casters(folder: Path) -> dict[str, Command]:
    embree, source = folder / "embree_closest_hit", ROOT / "scripts/embree_closest_hit.c"
    if subprocess.run(["cc", "-O2", source, "-o", embree, "-lembree3"]).returncode != 0:
        sys.exit("error: cannot build against Embree 3; on Debian, install libembree-dev")
    ours = build("closest_hit")
    return {"ours": [ours], "fast": [embree, "fast"], "robust": [embree, "robust"]}


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("levels", nargs="*", metavar="LEVEL.obj[:SCALE]")
    parser.add_argument("--rounds", type=int, default=7)
    options = parser.parse_args()
    levels = {}
    for level in options.levels:
        path, _, scale = level.partition(".obj:")
        levels[Path(path).with_suffix(".obj")] = float(scale or 1)
    if data := os.environ.get("SONOBAKE_TEST_DATA"):
        levels |= {Path(data, "meshes", name): scale for name, scale in TEST_LEVELS.items()}
    meshes = {"divided hall": divided_hall()}
    meshes |= {path.stem: read_obj(path, scale) for path, scale in levels.items()}

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        commands = build_casters(folder)
        results = {
            level: compare(mesh, commands, options.rounds, folder) for level, mesh in meshes.items()
        }
    print(
        f"Closest hits, in millions a second on one thread: median (least-most) of {options.rounds}"
        f" rounds. Each casts the same {PATHS * BOUNCES:,} rays, one at a time, from diffuse paths"
        f" of {BOUNCES} bounces. Embree has its best tree. The ratio is against the faster of its"
        f" two triangle tests, and the target is {TARGET}.\n"
    )
    head = ["Level", "Triangles", "Sonobake", "Embree", "Embree, watertight", "Ratio"]
    head += ["Build, ms (Sonobake / Embree)", "Rays that differ"]
    print_table(head, ([level, *cells] for level, (cells, _) in results.items()))
    return 0 if all(passed for _, passed in results.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
