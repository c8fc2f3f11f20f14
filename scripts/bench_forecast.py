"""What `--dry-run` expects, beside what the bake then takes.

    python3 scripts/bench_forecast.py

Real levels need SONOBAKE_TEST_DATA. Exits with 1 if a forecast is off by more than a factor of two.
"""

import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import plans
from measure import ROOT, Baker, cores, print_table

FIGURES = {"seconds": 1.0, "memory_bytes": 1e6, "bytes": 1e3}


def cases(baker: Baker) -> Iterator[tuple[str, str | Path, str]]:
    """Each case's name, scene and quality."""
    yield "a box", plans.box([0, 0, 0], [10, 3.5, 7], '"brick"'), "standard"
    for name, quality in ("two-rooms", "standard"), ("riverhouse", "draft"), ("pool", "standard"):
        yield name, ROOT / "scenes" / name / "scene.toml", quality
    yield "140 rooms", plans.grid_of_rooms(14, 10), "draft"
    if data := os.environ.get("SONOBAKE_TEST_DATA"):
        levels = plans.real_levels(ROOT / data / "meshes")
        for name in "ctk_church", "dungeon":
            baker.bake(levels[name], "--quality=draft")
            keys = baker.json("info", "level.pack")["keys"]
            low, high = ([x + side for x in keys[len(keys) // 2]] for side in (-0.3, 0.3))
            source = f'[[ambience]]\nname = "drips"\nmin = {low}\nmax = {high}\n'
            alone = f'{levels[name]}{source}[bake]\nkeys = "none"\n'
            yield f"an ambience in {name}", alone, "standard"


def main() -> int:
    print(f"Whole bakes on {cores()} threads, each with its forecast in brackets.\n")
    rows, ratios = [], []
    with tempfile.TemporaryDirectory() as folder:
        baker = Baker(Path(folder))
        for name, scene, quality in cases(baker):
            forecast = baker.bake(scene, "--quality", quality, "--dry-run")
            real = baker.bake(scene, "--quality", quality)
            pairs = [
                (real.summary[key] / unit, forecast.summary[key] / unit)
                for key, unit in FIGURES.items()
                if real.summary[key]
            ]
            ratios += [max(pair) / min(pair) for pair in pairs]
            cells = [f"{taken:,.1f} ({told:,.1f})" for taken, told in pairs]
            rows.append([name, quality, *cells, f"{forecast.seconds:.1f}"])
    print_table(["Scene", "Quality", "Seconds", "Memory, MB", "Pack, KB", "Dry run, s"], rows)
    print(f"The worst forecast is off by a factor of {max(ratios):.2f}.")
    return 0 if max(ratios) <= 2 else 1


if __name__ == "__main__":
    sys.exit(main())
