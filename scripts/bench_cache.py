"""What a second bake costs, and what a second thread gains.

    python3 scripts/bench_cache.py

Exits with 1 if an unchanged scene takes 5% of its first bake, or two threads gain under 1.7 times.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measure import ROOT, build, in_turns, print_table, spread

ROUNDS = 3


def compare(program: Path, name: str, folder: Path) -> tuple[list[str], bool]:
    def bake(*flags: str | Path) -> float:
        scene, started = ROOT / "scenes" / name / "scene.toml", time.perf_counter()
        command = [program, "bake", scene, "-o", folder / "level.pack", "--json", *flags]
        summary = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
        assert summary["jobs_cached"] in (0, summary["jobs"])
        return time.perf_counter() - started

    caches = (folder / f"{name}-{turn // 2}" for turn in range(2 * ROUNDS))
    runs = {
        "one": lambda: bake("--threads", "1", "--no-cache"),
        "two": lambda: bake("--threads", "2", "--cache", next(caches)),
        "again": lambda: bake("--threads", "2", "--cache", next(caches)),
    }
    one, two, again = in_turns(runs, ROUNDS).values()
    gain = statistics.median(one) / statistics.median(two)
    share = statistics.median(again) / statistics.median(two)
    row = [name, spread(one), spread(two), f"{gain:.2f}", spread(again), f"{share:.1%}"]
    return row, gain >= 1.7 and share < 0.05


def main() -> int:
    program = build()
    print(f"The whole command's seconds: the median of {ROUNDS} turns, and their range.\n")
    with tempfile.TemporaryDirectory() as folder:
        results = [
            compare(program, name, Path(folder)) for name in ("riverhouse", "fourteen-rooms")
        ]
    head = ["Scene", "One thread", "Two threads", "Gain", "Again, from the cache", "Share"]
    print_table(head, (row for row, _ in results))
    return 0 if all(is_met for _, is_met in results) else 1


if __name__ == "__main__":
    sys.exit(main())
