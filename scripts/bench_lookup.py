"""Measures the lookup: the time to open a pack, the memory held, the time of one lookup, and how
smooth the level is on a walk.

    python3 scripts/bench_lookup.py

With SONOBAKE_TEST_DATA set it also walks the real levels in that folder.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from measure import ROOT, build, print_table

AIM_US = 10.0
MOST_GROWTH = 1.5
WALKS = 300
ROUNDS = 3

ROOM_M = (5.0, 3.0, 4.0)
REAL_LEVELS = {
    "church": ("ctk_church/ctk_church.obj", 1.0),
    "dutility": ("redeclipse_dutility/dutility.obj", 0.05),
    "dungeon": ("recast/dungeon.obj", 1.0),
}


def block_of_rooms(folder: Path, columns: int, rows: int) -> Path:
    """A scene of rooms side by side, with a doorway in each wall between two of them."""
    width, height, depth = ROOM_M
    quads = [
        [(0.0, y, 0.0), (columns * width, y, 0.0)]
        + [(columns * width, y, rows * depth), (0.0, y, rows * depth)]
        for y in (0.0, height)
    ]

    def wall(x: float, z: float, dx: float, dz: float, doorway: float | None) -> None:
        pieces = [(0.0, 1.0, 0.0)]
        if doorway is not None:
            end = doorway + 0.9 / (dx + dz)
            pieces = [(0.0, doorway, 0.0), (doorway, end, 2.1), (end, 1.0, 0.0)]
        for start, stop, low in pieces:
            corners = [(start, low), (stop, low), (stop, height), (start, height)]
            quads.append([(x + dx * along, y, z + dz * along) for along, y in corners])

    for column in range(columns + 1):
        for row in range(rows + 1):
            x, z, doorway = column * width, row * depth, 0.1 + (7 * column + 3 * row) % 5 * 0.13
            if row < rows:
                wall(x, z, 0.0, depth, doorway if 0 < column < columns else None)
            if column < columns:
                wall(x, z, width, 0.0, doorway if 0 < row < rows else None)

    name = f"rooms{columns * rows}"
    faces = ("".join(f"v {x} {y} {z}\n" for x, y, z in quad) + "f -4 -3 -2 -1\n" for quad in quads)
    (folder / f"{name}.obj").write_text("".join(faces))
    return scene_of(folder / f"{name}.toml", folder / f"{name}.obj", 1.0)


def scene_of(scene: Path, mesh: Path, scale: float) -> Path:
    material = "{ absorption = 0.2, scattering = 0.3 }"
    scene.write_text(f"[[mesh]]\nfile = '{mesh}'\nscale = {scale}\nmaterial = {material}\n")
    return scene


def scenes(folder: Path) -> dict[str, Path]:
    found = {
        "two-rooms": ROOT / "scenes/two-rooms/scene.toml",
        "fourteen-rooms": ROOT / "scenes/fourteen-rooms/scene.toml",
        "140 rooms": block_of_rooms(folder, 14, 10),
        "560 rooms": block_of_rooms(folder, 28, 20),
    }
    if data := os.environ.get("SONOBAKE_TEST_DATA"):
        for name, (mesh, scale) in REAL_LEVELS.items():
            found[name] = scene_of(folder / f"{name}.toml", ROOT / data / "meshes" / mesh, scale)
    return found


def answer(*command: str | Path) -> dict[str, Any]:
    """The JSON that a command prints."""
    printed: dict[str, Any] = json.loads(
        subprocess.run(command, check=True, capture_output=True).stdout
    )
    return printed


def main() -> int:
    sonobake, walks = build(), build("sonobake-runtime", "walks")
    levels: dict[str, dict[str, Any]] = {}
    with tempfile.TemporaryDirectory() as scratch:
        pack = Path(scratch) / "level.pack"
        for name, scene in scenes(Path(scratch)).items():
            flags = ["--quality", "draft", "--no-cache", "--json"]
            baked = answer(sonobake, "bake", scene, "-o", pack, *flags)
            runs = [answer(walks, pack, str(WALKS)) for _ in range(ROUNDS)]
            levels[name] = sorted(runs, key=lambda run: run["all_us"][0])[ROUNDS // 2] | baked

    print(
        f"Draft bakes. {WALKS} random walks and crouches of 10 m in 10 cm steps, each within 20 m"
        " of its source, on one thread. Every lookup settles both ends anew. Times are the median"
        f" and the 99th percentile, from the middle one of {ROUNDS} runs. Ready is from the bytes"
        " to the first answer, and Held is what the process has grown by then.\n"
    )
    print_table(
        ["Level", "Faces", "Keys", "Pack, KB", "Open, ms", "Ready, ms", "Held, KB"]
        + ["Lookup, µs", "In sight, µs", "Hidden, µs"],
        (
            [name, str(level["faces"]), str(level["keys"]), f"{level['bytes'] / 1e3:.0f}"]
            + [f"{level['open_ms']:.2f}", f"{level['ready_ms']:.1f}", str(level["held_kb"])]
            + ["{:.1f} ({:.0f})".format(*level[f"{kind}_us"]) for kind in ("all", "seen", "hidden")]
            for name, level in levels.items()
        ),
    )
    print("The change of the total level at 1 kHz on those steps, where it is above -60 dB.\n")
    print_table(
        ["Level", "Steps", "Median, dB", "99th percentile, dB", "Most, dB", "Over 2 dB"]
        + ["Ends swapped, most dB"],
        (
            [name, str(level["steps"]), *(f"{db:.2f}" for db in level["step_db"])]
            + [str(level["jumps"]), f"{level['swap_db']:.2f}"]
            for name, level in levels.items()
        ),
    )

    growth = levels["560 rooms"]["hidden_us"][0] / levels["140 rooms"]["hidden_us"][0]
    slow = [name for name, level in levels.items() if level["all_us"][0] > AIM_US]
    print(f"From 140 to 560 rooms a hidden source's lookup takes {growth:.2f} times as long.")
    if slow:
        print(f"The median lookup misses the aim of {AIM_US:.0f} µs in: {', '.join(slow)}.")
    return 1 if slow or growth > MOST_GROWTH else 0


if __name__ == "__main__":
    sys.exit(main())
