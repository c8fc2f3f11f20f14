"""The five ambience scenes beside the paper's Table 1, and what dense grains cost to play.

    python3 scripts/bench_ambience.py [scenes] [texture] [density]

It needs no package, and about two minutes on two cores. Exits with 1 if a target is missed.
"""

import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median, quantiles
from typing import Any

from measure import ROOT, build, cores, in_turns, print_table, spread

MEGABYTE = 1e6

# Each scene's bake in hours, its memory in GB and its field in MB, on six cores of an i7-8700K.
PAPER = {
    "riverhouse": (1.0, 1.6, 0.40),
    "pool": (10.0, 1.2, 0.80),
    "starlings": (3.3, 2.2, 0.50),
    "lake": (16.0, 3.7, 1.2),
    "crowd": (4.2, 2.7, 0.50),
}
BANK, INNER_ROOM = (8.0, 1.6, 24.0), (29.0, 1.6, 17.0)
AUDIBLE_DB = -60.0
PLACES = 1000

Report = dict[str, Any]
Point = tuple[float, float, float]


@dataclass
class Run:
    report: Report
    memory_bytes: float
    processor_seconds: float


class Bench:
    def __init__(self, folder: Path) -> None:
        self.folder, self.program = folder, build()
        self.baked: dict[Path, Run] = {}
        self.missed: list[str] = []

    def run(self, *arguments: object) -> Run:
        command = [str(word) for word in (self.program, *arguments, "--json")]
        with tempfile.TemporaryFile() as printed, tempfile.TemporaryFile() as log:
            child = subprocess.Popen(command, stdout=printed, stderr=log)
            _, status, usage = os.wait4(child.pid, 0)
            child.returncode = os.waitstatus_to_exitcode(status)
            printed.seek(0)
            log.seek(0)
            if child.returncode != 0:
                sys.exit(log.read().decode())
            memory = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
            return Run(json.load(printed), memory, usage.ru_utime + usage.ru_stime)

    def bake(self, name: str, seed: int = 0) -> Path:
        """An example's pack with no keys, so that only its ambience is simulated."""
        pack = self.folder / f"{name}-{seed}.pack"
        if pack not in self.baked:
            shutil.copytree(ROOT / "scenes" / name, self.folder / name, dirs_exist_ok=True)
            scene = self.folder / name / "scene.toml"
            scene.write_text(scene.read_text().replace("[bake]", '[bake]\nkeys = "none"'))
            self.baked[pack] = self.run("bake", scene, "-o", pack, "--no-cache", "--seed", seed)
        return pack

    def river(self, pack: Path, at: Point) -> Report:
        place = ",".join(map(str, at))
        return self.run("query", pack, "--listener", place, "--ambience", "river").report

    def demand(self, target: str, met: bool) -> None:
        if not met:
            self.missed.append(target)


def scenes(bench: Bench) -> None:
    def row(name: str) -> list[str]:
        pack = bench.bake(name)
        run, (hours, gigabytes, megabytes) = bench.baked[pack], PAPER[name]
        wave, memory = run.report["wave"][0], run.memory_bytes / MEGABYTE
        size = bench.run("info", pack).report["bytes"]["ambience"] / MEGABYTE
        bench.demand(f"{name}: a quarter of the paper's memory", memory < 250 * gigabytes)
        bench.demand(f"{name}: half of the paper's size", size <= megabytes / 2)
        ours = [" × ".join(map(str, wave["grid"])), str(wave["events"]), f"{wave['steps']:,}"]
        time = [f"{run.report['seconds']:.1f}", f"{3600 * hours:,.0f}"]
        room = [f"{memory:.0f}", f"{1000 * gigabytes:,.0f}", f"{size:.3f}", f"{megabytes:.2f}"]
        return [name, *ours, *time, *room]

    print(
        f"Each scene baked once at standard quality with no keys, on {cores()} threads. Memory is "
        "the process's peak. The paper's figures are from its Table 1: its own levels, of the same "
        "sizes, on six cores of an i7-8700K.\n"
    )
    figures = ["Time, s", "Paper", "Memory, MB", "Paper", "Field, MB", "Paper"]
    print_table(["Scene", "Cells", "Pulses", "Steps", *figures], map(row, PAPER))


def percentile_db(bins: list[Report], share: float) -> float:
    """The loudness that `share` of the arrivals do not pass."""
    louder = (1 - share) * sum(each["density"] for each in bins)
    for each in bins:
        louder -= each["density"]
        if louder <= 0:
            break
    return float(each["loudness_db"])


def texture(bench: Bench) -> None:
    packs = [bench.bake("riverhouse", seed) for seed in (0, 1)]
    rows, arrivals, widths = [], [], []
    for place, at in [("On the bank", BANK), ("In the inner room", INNER_ROOM)]:
        heard = bench.river(packs[0], at)
        arrivals.append(sum(each["density"] for each in heard["bins"]))
        widths.append(percentile_db(heard["bins"], 0.95) - percentile_db(heard["bins"], 0.5))
        rows.append([place, *(f"{x:.1f}" for x in (heard["level_db"], arrivals[-1], widths[-1]))])
    head = ["River house", "Level, dB", "Arrivals an event", "95th percentile over median, dB"]
    print_table(head, rows)
    bench.demand("three times the arrivals indoors", arrivals[1] >= 3 * arrivals[0])
    bench.demand("a more even loudness indoors", widths[1] < widths[0])

    dice = random.Random(0)
    places = [
        (dice.uniform(0, 45), dice.uniform(0.3, 3), dice.uniform(0, 40)) for _ in range(PLACES)
    ]
    levels = [[bench.river(pack, at)["level_db"] for pack in packs] for at in places]
    changes = [abs(first - second) for first, second in levels if first > AUDIBLE_DB]
    most = quantiles(changes, n=20)[-1]
    print(
        f"Another seed moves the level by {median(changes):.2f} dB in the median and by at most "
        f"{most:.2f} dB at 95% of {len(changes)} random places above {AUDIBLE_DB:.0f} dB.\n"
    )
    bench.demand("another seed within 1 dB", most < 1)


def density(bench: Bench) -> None:
    duration, rates = 60, (900, 9000, 90_000)
    scene, pack = bench.folder / "open.toml", bench.folder / "open.pack"

    def cost(name: str) -> float:
        take = bench.folder / "take.toml"
        take.write_text(
            f'pack = "open.pack"\nduration = {duration}\nambiences = ["{name}"]\n'
            "listener.path = [[8, 1.6, 1], [8, 1.6, 9]]\n"
        )
        run = bench.run("render", take, "-o", bench.folder / "take.wav", "--layout", "mono")
        return 100 * run.processor_seconds / duration

    def row(grains: str) -> list[str]:
        source = f'min = [0, 0, 0]\nmax = [7, 0.5, 10]\ngrains = "{grains}"\ngain_db = -20\n'
        tables = [f'[[ambience]]\nname = "{rate}"\ndensity = {rate}\n{source}' for rate in rates]
        scene.write_text("".join(tables))
        bench.run("bake", scene, "-o", pack, "--cache", bench.folder / "cache")
        costs = list(in_turns({str(rate): partial(cost, str(rate)) for rate in rates}, 3).values())
        ratios = [dense / sparse for sparse, dense in zip(costs[0], costs[1], strict=True)]
        bench.demand(f"{grains}: 9,000 events for twice the cost of 900", median(ratios) <= 2)
        return [grains, *map(spread, costs), spread(ratios)]

    print(
        f"The processor time of a whole `render` of {duration} s in mono at 48 kHz, in percent of "
        "one core, by events a second: the median of three turns, and their range.\n"
    )
    head = ["Grains", *(f"{rate:,}" for rate in rates), "9,000 over 900"]
    print_table(head, map(row, ["stream", "bubbles", "rain"]))


def main() -> int:
    parts = {part.__name__: part for part in (scenes, texture, density)}
    if any(name not in parts for name in sys.argv[1:]):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder))
        for name in sys.argv[1:] or parts:
            parts[name](bench)
    for target in bench.missed:
        print(f"MISSED: {target}")
    return 1 if bench.missed else 0


if __name__ == "__main__":
    sys.exit(main())
