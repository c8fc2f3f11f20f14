"""How far other seeds move a pack, against the errors that it states.

    python3 scripts/bench_errors.py

The church needs SONOBAKE_TEST_DATA. Exits with 1 if an error is understated by half, or if `diff`
finds a difference between two seeds.
"""

import itertools
import json
import math
import os
import random
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from measure import ROOT, build, print_table

SEEDS = 3
PLACES = 200
FARTHEST_M = 14
FAINTEST_DB = -45
# 125-250 Hz, 500-1000 Hz and 2-4 kHz, as `diff` pairs them.
BANDS = (1, 3, 5)


def compare(program: Path, scene: Path, quality: str, folder: Path) -> tuple[list[str], bool]:
    def run(*words: str | Path) -> Any:
        return json.loads(subprocess.run([program, *words, "--json"], capture_output=True).stdout)

    packs = [folder / f"{seed}.pack" for seed in range(SEEDS)]
    for seed, pack in enumerate(packs):
        run("bake", scene, "-o", pack, "--quality", quality, "--seed", str(seed), "--no-cache")
    keys, dice = run("info", packs[0])["keys"], random.Random(0)
    near = [ends for ends in itertools.product(keys, keys) if math.dist(*ends) < FARTHEST_M]
    heard: list[tuple[Any, Any]] = []
    for ends in dice.choices(near, k=PLACES):
        at, of = (f"{x + dice.uniform(-1, 1)},{y},{z + dice.uniform(-1, 1)}" for x, y, z in ends)
        tails = [run("query", pack, "--listener", at, "--source", of)["reverb"] for pack in packs]
        if all(tail["level_db"][4] > FAINTEST_DB for tail in tails):
            heard += itertools.combinations(tails, 2)

    def scatter(key: str, error: str, band: int) -> float:
        def move(tails: tuple[Any, Any]) -> float:
            a, b = (statistics.mean(tail[key][band : band + 2]) for tail in tails)
            moved: float = math.log(a / b) if key == "t30_s" else a - b
            return moved / math.hypot(*(tail[error] for tail in tails))

        return math.sqrt(statistics.mean(move(tails) ** 2 for tails in heard))

    t30 = [scatter("t30_s", "t30_error", band) for band in BANDS]
    level = [scatter("level_db", "level_error_db", band) for band in BANDS]
    false = sum(len(run("diff", *two)["differences"]) for two in itertools.combinations(packs, 2))
    figures = [", ".join(f"{ratio:.1f}" for ratio in ratios) for ratios in (t30, level)]
    return [scene.parent.name, quality, *figures, str(false)], max(t30 + level) < 2 and not false


def main() -> int:
    program = Path(os.environ.get("SONOBAKE") or build())
    scenes = [ROOT / "scenes" / name / "scene.toml" for name in ("riverhouse", "two-rooms")]
    if data := os.environ.get("SONOBAKE_TEST_DATA"):
        scenes.append(Path(data) / "meshes/ctk_church/ctk_church.obj")
    print(f"The RMS move between {SEEDS} seeds, in stated errors: in the lows, middle and highs.\n")
    with tempfile.TemporaryDirectory() as folder:
        cases = itertools.product(scenes, ("draft", "standard"))
        results = [compare(program, scene, quality, Path(folder)) for scene, quality in cases]
    head = ["Level", "Quality", "T30", "Level of the tail", "Differences that `diff` finds"]
    print_table(head, (row for row, _ in results))
    return 0 if all(is_met for _, is_met in results) else 1


if __name__ == "__main__":
    sys.exit(main())
