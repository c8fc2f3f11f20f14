"""The wave solver, with its walls and absorbing layer, beside Devito's bare stencil.

    python3 scripts/bench_wave.py [house] [large] [bake] [widths]

Exits with 1 if a target is missed.
"""

import ctypes
import json
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import devito_stencil
from measure import ROOT, build, cores, in_turns, print_table, spread

HOUSE = ROOT / "scenes/riverhouse"
BILLION = 1e9
# The share of its cells that our solver writes in a step.
WRITTEN = 0.5
# A bake may not buy time by simulating more than the river house needs.
MOST_CELLS, MOST_STEPS = 1_500_000, 40_000

Report = dict[str, Any]


class Bench:
    def __init__(self, folder: Path) -> None:
        self.folder, self.program, self.threads = folder, build(), cores()
        self.rates: list[list[str]] = []
        self.checks: list[list[str]] = []
        library = folder / "limits.so"
        flags = ["-O2", "-march=native", "-fopenmp", "-shared", "-fPIC"]
        subprocess.run(["cc", *flags, "-o", library, ROOT / "scripts/machine_limits.c"], check=True)
        self.stream = ctypes.CDLL(str(library)).stream
        self.stream.restype = ctypes.c_double
        self.stream.argtypes = [ctypes.c_long, ctypes.c_long, ctypes.c_int]
        self.limit = max(self.stream(32_768, 20_000, self.threads) for _ in range(5))
        self.memory = max(self.stream(32_000_000, 4, self.threads) for _ in range(2))

    def run(self, *arguments: object, **variables: object) -> Report:
        """The JSON that a command prints."""
        environment = os.environ | {name: str(value) for name, value in variables.items()}
        command = [str(word) for word in (self.program, *arguments)]
        done = subprocess.run(command, capture_output=True, text=True, env=environment)
        if done.returncode != 0:
            sys.exit(done.stderr)
        report: Report = json.loads(done.stdout)
        return report

    def solve(self, scene: Path, rounds: int, threads: int, **variables: object) -> Report:
        return self.run(
            "time-waves", scene, "--rounds", rounds, RAYON_NUM_THREADS=threads, **variables
        )

    def bake(self, scene: Path, *flags: object, **variables: object) -> Report:
        pack = self.folder / "baked.pack"
        report = self.run("bake", scene, "-o", pack, "--no-cache", "--json", *flags, **variables)
        return {**report["wave"][0], "pack": pack.read_bytes()}

    def compare(self, name: str, grid: list[int], ours: list[float], peer: list[float]) -> float:
        """Adds a row of rates, and returns the median of each turn's ratio."""
        ratios = ratios_of(ours, peer)
        rates = [spread([rate / BILLION for rate in side]) for side in (ours, peer)]
        written = [f"{WRITTEN * median(ratios):.2f}", f"{WRITTEN * median(ours) / self.limit:.0%}"]
        self.rates.append([name, " × ".join(map(str, grid)), *rates, spread(ratios), *written])
        return median(ratios)

    def at_least(self, name: str, value: float, target: float) -> None:
        self.checks.append([name, f"{value:.2f}", f"≥ {target:g}", verdict(value >= target)])

    def at_most(self, name: str, value: float, target: float) -> None:
        self.checks.append([name, f"{value:.2f}", f"≤ {target:g}", verdict(value <= target)])

    def scene(self, name: str, text: str) -> Path:
        path = self.folder / f"{name}.toml"
        path.write_text(text)
        return path

    def river_house(self) -> Path:
        text = (HOUSE / "scene.toml").read_text()
        text = text.replace('"house.obj"', json.dumps(str(HOUSE / "house.obj")))
        return self.scene("house", text.replace("[bake]", '[bake]\nkeys = "none"'))

    def town(self, cells: float) -> Path:
        """A cube of about so many cells: the ground, and a house turned on every 25 m plot."""
        edge = (cells ** (1 / 3) - 10) / 4
        lines = [f"v {x} 0 {z}" for x, z in [(0, 0), (edge, 0), (edge, edge), (0, edge)]]
        lines.append("f -4 -3 -2 -1")
        plots = [(x, z) for x in range(12, int(edge), 25) for z in range(12, int(edge), 25)]
        for number, (x, z) in enumerate(plots):
            turns = [0.4 * number + corner * math.pi / 2 for corner in range(4)]
            for y in (0, 9):
                lines += [f"v {x + 8 * math.cos(a)} {y} {z + 8 * math.sin(a)}" for a in turns]
            # The fourth wall is left out, so that the inside is simulated too.
            lines += ["f -8 -7 -3 -4", "f -7 -6 -2 -3", "f -6 -5 -1 -2", "f -4 -3 -2 -1"]
        name = f"town-{cells:.0f}"
        (self.folder / f"{name}.obj").write_text("\n".join(lines))
        bounds = f"{{ min = [0, 0, 0], max = [{edge}, {edge}, {edge}] }}"
        return self.scene(name, f'[[mesh]]\nfile = "{name}.obj"\n[bake]\nbounds = {bounds}\n')


def ratios_of(first: list[float], second: list[float]) -> list[float]:
    """One for each turn."""
    return [a / b for a, b in zip(first, second, strict=True)]


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def solver_rate(report: Report) -> float:
    """Cells that are skipped do not count."""
    return float(min(report["cells"], math.prod(report["grid"])) / step_seconds(report))


def step_seconds(report: Report) -> float:
    return float(report["seconds"] / report["steps"])


def side_by_side(bench: Bench, scene: Path) -> float:
    """The joint rate of two programs that share nothing: what a second core is worth just now."""
    with ThreadPoolExecutor(2) as pool:
        return sum(pool.map(lambda _: solver_rate(bench.solve(scene, 12, 1)), range(2)))


def house(bench: Bench) -> None:
    scene, threads = bench.river_house(), bench.threads
    grid = bench.solve(scene, 1, threads)["grid"]
    peer = devito_stencil.tuned(grid, threads)
    runs: Mapping[str, Callable[[], float]] = {
        "ours": lambda: solver_rate(bench.solve(scene, 25, threads)),
        "peer": lambda: peer.rate(1200),
        "one": lambda: solver_rate(bench.solve(scene, 12, 1)),
        "two": lambda: solver_rate(bench.solve(scene, 25, 2)),
        "apart": lambda: side_by_side(bench, scene),
        "avx2": lambda: solver_rate(bench.solve(scene, 12, threads, SONOBAKE_SIMD="avx2")),
        "portable": lambda: solver_rate(bench.solve(scene, 4, threads, SONOBAKE_SIMD="portable")),
    }
    rates = in_turns(runs, 9)
    ratio = bench.compare("River house, solver", grid, rates["ours"], rates["peer"])
    bench.compare("The same, at most AVX2", grid, rates["avx2"], rates["peer"])
    bench.compare("The same, portable", grid, rates["portable"], rates["peer"])
    bench.at_least("River house: the solver's rate over Devito's", ratio, 1.2)
    gain = median(ratios_of(rates["two"], rates["one"]))
    bench.at_least("River house: the solver on two threads over one", gain, 1.7)
    most = median(ratios_of(rates["apart"], rates["one"]))
    bench.checks.append(["The same for two separate programs on one each", f"{most:.2f}", "", ""])


def large(bench: Bench) -> None:
    tenth, whole, threads = bench.town(6.4e6), bench.town(64e6), bench.threads
    first = bench.solve(whole, 0, threads)
    grid, cells = first["grid"], math.prod(first["grid"])
    peer = devito_stencil.tuned(grid, threads)
    runs: Mapping[str, Callable[[], Report]] = {
        "ours": lambda: bench.solve(whole, 1, threads),
        "peer": lambda: {"rate": peer.rate(48)},
        "tenth": lambda: bench.solve(tenth, 6, threads),
    }
    reports = in_turns(runs, 5)
    ours, theirs = list(map(solver_rate, reports["ours"])), [r["rate"] for r in reports["peer"]]
    ratio = bench.compare("Town, solver", grid, ours, theirs)
    bench.at_least("Town: the solver's rate over Devito's", ratio, 1.8)
    times = [median(map(step_seconds, reports[name])) for name in ("ours", "tenth")]
    more = cells / math.prod(reports["tenth"][0]["grid"])
    growth = times[0] / times[1] * 10 / more
    bench.at_most("Town: a step's time, for ten times the cells", growth, 12)
    if peak := first["peak_bytes"]:
        bench.at_most("Town: peak bytes a cell, cutting included", peak / cells, 16)


def bake(bench: Bench) -> None:
    scene = bench.river_house()
    first = bench.bake(scene)
    grid, steps, cells = first["grid"], first["steps"], math.prod(first["grid"])
    peer = devito_stencil.tuned(grid, bench.threads)
    runs: dict[str, Callable[[], Report]] = {
        str(count): partial(bench.bake, scene, "--threads", count)
        for count in sorted({1, 2, bench.threads})
    }
    runs["peer"] = lambda: {"rate": peer.rate(steps // 4)}
    reports = in_turns(runs, 5)
    ours = [cells / step_seconds(report) for report in reports[str(bench.threads)]]
    name = f"River house, whole ambience bake of {steps} steps"
    ratio = bench.compare(name, grid, ours, [report["rate"] for report in reports["peer"]])
    counted = min(1, MOST_CELLS / cells) * min(1, MOST_STEPS / steps)
    bench.at_most("River house: the whole bake's time over Devito's", 1 / ratio / counted, 1.2)
    one, two = ([report["seconds"] for report in reports[name]] for name in ("1", "2"))
    gain = median(ratios_of(one, two))
    bench.at_least("River house: the whole bake on two threads over one", gain, 1.7)
    packs = {report["pack"] for report in reports["1"] + reports["2"]}
    bench.at_most("Different packs from one thread and two", len(packs), 1)


def widths(bench: Bench) -> None:
    scene, names = bench.river_house(), ["avx512", "avx2", "portable"]
    packs = {bench.bake(scene, "--quality", "draft", SONOBAKE_SIMD=name)["pack"] for name in names}
    bench.at_most("Different packs from three vector widths", len(packs), 1)


def main() -> int:
    parts = {part.__name__: part for part in (house, large, bake, widths)}
    if unknown := [name for name in sys.argv[1:] if name not in parts]:
        sys.exit(f"error: no part is called {unknown[0]}; there are {', '.join(parts)}")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder))
        for name in sys.argv[1:] or parts:
            parts[name](bench)
    print(
        f"Billions of cells advanced by a step, a second, on {bench.threads} threads and in turns: "
        "median (least-most). Ours has walls and the absorbing layer. Devito runs a bare 7-point "
        "stencil in place, with its best block and order of axes. The whole bake is `grid` × "
        "`steps` / `seconds` of `bake --json`, with cutting, deconvolution and encoding.\n\n"
        "The targets are for that ratio, of the times for one grid and as many steps. But our "
        "solver writes each cell only at every other step, and Devito at each, so the last two "
        "columns count the values written. The machine's limit for those is "
        f"{bench.limit / BILLION:.1f}: `a = b - a` in each core's second-level cache. From main "
        f"memory that loop reaches {bench.memory / BILLION:.1f}.\n"
    )
    head = ["Case", "Grid", "Sonobake", "Devito", "Ratio", "By values written"]
    print_table([*head, "Share of the limit"], bench.rates)
    print_table(["Check", "Measured", "Target", ""], bench.checks)
    return int(any(check[-1] == verdict(False) for check in bench.checks))


if __name__ == "__main__":
    sys.exit(main())
