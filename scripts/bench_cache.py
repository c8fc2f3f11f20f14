"""What a second bake costs, what a killed one has left to do, and what a second thread gains.

    python3 scripts/bench_cache.py [again] [killed] [threads]

Exits with 1 if a target is missed.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import plans
from measure import ROOT, Baker, in_turns, print_table, spread

ROUNDS = 3


def example(name: str) -> Path:
    return ROOT / "scenes" / name / "scene.toml"


def again(baker: Baker) -> bool:
    def row(name: str, scene: str | Path) -> tuple[list[str], bool]:
        def bake(count: int, is_cached: bool) -> float:
            if not is_cached:
                shutil.rmtree(baker.folder / "cache", ignore_errors=True)
            done = baker.bake(scene, "--quality=draft", f"--threads={count}", "--cache", "cache")
            assert done.summary["jobs_cached"] == is_cached * done.summary["jobs"]
            return done.seconds

        runs = {
            "one": lambda: bake(1, False),
            "two": lambda: bake(2, False),
            "again": lambda: bake(2, True),
        }
        one, two, cached = in_turns(runs, ROUNDS).values()
        gain, share = median(one) / median(two), median(cached) / median(two)
        cells = [spread(one), spread(two), f"{gain:.2f}", spread(cached, 3), f"{share:.1%}"]
        return [name, *cells], share < 0.05

    print(f"Drafts, which are the hardest case. The whole command's seconds, in {ROUNDS} turns.\n")
    rows = [row(name, example(name)) for name in ("two-rooms", "fourteen-rooms", "riverhouse")]
    rows.append(row("35 rooms", plans.grid_of_rooms(7, 5)))
    head = ["Scene", "One thread", "Two threads", "Gain", "Again, from the cache", "Share"]
    print_table(head, (cells for cells, _ in rows))
    return all(is_met for _, is_met in rows)


def killed(baker: Baker) -> bool:
    scene, pack = example("riverhouse"), baker.folder / "level.pack"
    whole, reference = baker.bake(scene, "--cache", "whole"), pack.read_bytes()
    pack.unlink()
    command = [str(baker.program), "bake", str(scene), "-o", pack.name, "--cache", "half"]
    with subprocess.Popen(command, cwd=baker.folder, stderr=subprocess.DEVNULL) as bake:
        time.sleep(whole.seconds / 2)
        bake.kill()
    rest = baker.bake(scene, "--cache", "half")
    is_same = pack.read_bytes() == reference
    print(
        f"The river house bakes in {whole.seconds:.1f} s. Killed halfway, it takes another "
        f"{rest.seconds:.1f} s, and gives {'the same' if is_same else 'OTHER'} bytes.\n"
    )
    return is_same and rest.seconds < whole.seconds


def threads(baker: Baker) -> bool:
    def bake(count: int) -> float:
        return baker.bake(example("fourteen-rooms"), f"--threads={count}").seconds

    one, two = in_turns({"one": lambda: bake(1), "two": lambda: bake(2)}, ROUNDS).values()
    gain = median(one) / median(two)
    print(
        f"At standard quality the fourteen rooms take {spread(one, 1)} s on one thread and "
        f"{spread(two, 1)} s on two, which is {gain:.2f} times as fast.\n"
    )
    return gain >= 1.7


def main() -> int:
    parts = {part.__name__: part for part in (again, killed, threads)}
    if set(sys.argv[1:]) - set(parts):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        baker = Baker(Path(folder))
        met = [parts[name](baker) for name in sys.argv[1:] or parts]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
