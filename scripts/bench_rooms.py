"""Bakes rooms beside pyroomacoustics, a measured room, and levels of growing size.

    python3 scripts/bench_rooms.py [boxes] [seminar] [sizes] [scaling] [levels]

`seminar` and `levels` need the public data in the folder SONOBAKE_TEST_DATA. Exits with 1 if a
target is missed.
"""

import json
import math
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import plans
import pyroomacoustics
from measure import ROOT, Bake, Baker, cores, in_turns, print_table, spread
from numpy.typing import NDArray

Floats = NDArray[np.float64]

SIZE = [10.0, 3.5, 7.0]
SOURCE, LISTENER = [2.5, 1.5, 2.5], [7.0, 1.6, 4.5]
BANDS_HZ = [125, 250, 500, 1000, 2000, 4000, 8000]
DATA = ROOT / os.environ.get("SONOBAKE_TEST_DATA", "data")


class Bench(Baker):
    """Also remembers the targets that were missed."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self.missed: list[str] = []

    def expect(self, is_met: bool, target: str) -> None:
        if not is_met:
            self.missed.append(target)

    def t30_s(self, listener: Sequence[object], source: Sequence[object]) -> list[float]:
        heard = self.run("query", "level.pack", *ends(listener, source), "--json")
        return list(json.loads(heard)["reverb"]["t30_s"])


def ends(listener: Sequence[object], source: Sequence[object]) -> list[str]:
    return ["--listener", ",".join(map(str, listener)), "--source", ",".join(map(str, source))]


def t30_of(energy: Floats, step_s: float) -> float:
    """The least-squares line through Schroeder's curve from 5 to 35 dB down."""
    left = np.cumsum(energy[::-1])[::-1] / np.sum(energy)
    fitted = np.flatnonzero((left < 10**-0.5) & (left > 10**-3.5))
    return float(-60 / np.polyfit(fitted * step_s, 10 * np.log10(left[fitted]), 1)[0])


def plain_t30(absorption: float, scattering: float, rays: int = 20_000) -> float:
    """The decay of all the energy in the box, from rays that scatter by Lambert's law."""
    dice, every = np.random.default_rng(0), np.arange(rays)

    def unit(vectors: Floats) -> Floats:
        return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))

    point, heading = np.tile(SOURCE, (rays, 1)), unit(dice.normal(size=(rays, 3)))
    length, ended = np.zeros(rays), np.zeros(20_000)
    for order in range(int(-16 / math.log(1 - absorption))):
        reach = (np.where(heading > 0, SIZE, 0) - point) / heading
        axis, distance = reach.argmin(axis=1), reach.min(axis=1)
        point, length = point + distance[:, None] * heading, length + distance
        bins = np.minimum(length / 0.343, len(ended) - 1).astype(int)
        ended += np.bincount(bins, minlength=len(ended)) * (1 - absorption) ** order
        heading[every, axis] *= -1
        scattered = unit(dice.normal(size=(rays, 3)))
        scattered[every, axis] += np.sign(heading[every, axis])
        heading = np.where(dice.random((rays, 1)) < scattering, unit(scattered), heading)
    return t30_of(np.cumsum(ended[::-1])[::-1], 1e-3)


def own_t30(bench: Bench, scene: str) -> tuple[float, float]:
    """What a bake on one thread finds, and the seconds that it takes."""
    seconds = bench.bake(scene, "--threads", "1").seconds
    return bench.t30_s(LISTENER, SOURCE)[4], seconds


def peer_t30(absorption: float, scattering: float, rays: int, bands: bool) -> tuple[float, float]:
    """What pyroomacoustics finds, and the seconds that its rays take."""
    pyroomacoustics.constants.set("num_threads", 1)
    values = [float(absorption), float(scattering)]
    tables = [{"coeffs": [value] * len(BANDS_HZ), "center_freqs": BANDS_HZ} for value in values]
    material = pyroomacoustics.Material(*(tables if bands else values))
    room = pyroomacoustics.ShoeBox(SIZE, fs=16_000, materials=material, max_order=0)
    room.set_ray_tracing(n_rays=rays)
    room.add_source(SOURCE).add_microphone(LISTENER)
    start = time.perf_counter()
    room.ray_tracing()
    seconds = time.perf_counter() - start
    return t30_of(room.rt_histograms[0][0][0][0], room.rt_args["hist_bin_size"]), seconds


def boxes(bench: Bench) -> None:
    print("A box of 10 × 3.5 × 7 m with no air, on one thread. Ours is the whole command, in eight")
    print("bands between two keys. pyroomacoustics traces as many rays, in seven bands to one")
    print("microphone; it follows each to −70 dB, where ours are thinned by roulette. The plain")
    print("solver is twenty lines of numpy with Lambert's law. Times are the median of five turns,")
    print("and a ratio is the median (least-most) of each turn's.\n")
    (x, y, z), rows = SIZE, []
    keys = f"[[key]]\nat = {SOURCE}\n[[key]]\nat = {LISTENER}\n"
    for absorption, scattering in (0.1, 1), (0.2, 1), (0.3, 1), (0.1, 0.5), (0.3, 0.5), (0.2, 0.1):
        walls = plans.box([0, 0, 0], SIZE, f"{{ {absorption = }, {scattering = } }}")
        scene = f'{walls}{keys}[bake]\nair = false\nkeys = "listed"\n'
        rays = bench.bake(scene).summary["rays"]["launched"]
        runs = {
            "ours": partial(own_t30, bench, scene),
            "peer": partial(peer_t30, absorption, scattering, rays, bands=True),
            "one band": partial(peer_t30, absorption, scattering, rays, bands=False),
        }
        turns = np.array(list(in_turns(runs, 5).values()))
        (t30, peer, _), seconds = turns[:, 0, 0], turns[:, :, 1]
        plain, ratios = plain_t30(absorption, scattering), seconds[1:] / seconds[0]
        eyring = -0.161 * x * y * z / (2 * (x * y + y * z + z * x) * math.log(1 - absorption))
        bench.expect(abs(t30 / plain - 1) <= 0.05, "T30 within 5% of the plain solver's")
        bench.expect(np.median(ratios[0]) >= 5, "five times as fast as pyroomacoustics")
        t30s = [f"{each:.3f}" for each in (eyring, plain, t30, peer)]
        speeds = [f"{np.median(seconds[0]):.3f}", *(spread(each, 1) for each in ratios)]
        rows.append([f"{absorption}, {scattering}", *t30s, f"{rays:,}", *speeds])
    head = ["Absorption, scattering", "T30: Eyring", "plain", "ours", "pyroomacoustics", "Rays"]
    print_table([*head, "Our seconds", "Times as fast", "Against one band"], rows)


def seminar(bench: Bench) -> None:
    print("The BRAS seminar room: means of three measured pairs. Its published absorption was")
    print("fitted to the measured decay. T30 is the lookup's, and C80 the rendered response's.\n")
    folder = DATA / "rooms/bras_cr2_seminar"
    bench.bake(plans.seminar_room(folder))
    places = {name: place for _, name, *place in plans.table(folder / "positions.csv")}
    found: dict[str, list[Any]] = {"T30": [], "C80": []}
    for pair, figure, *measured in plans.table(folder / "measured_pairs_octave.csv"):
        source, listener = (places[name] for name in pair.split("-"))
        if figure == "T30":
            found[figure].append([measured, bench.t30_s(listener, source)[1:]])
        elif figure == "C80":
            bench.run("ir", "level.pack", *ends(listener, source), "--layout=mono", "-o", "ir.wav")
            analysis = json.loads(bench.run("analyze", "ir.wav", "--json"))
            found[figure].append([measured, analysis["c80_db"][1:]])
    t30, c80 = (np.array(pairs, dtype=float).mean(axis=0) for pairs in found.values())
    percent, decibels = 100 * (t30[1] / t30[0] - 1), c80[1] - c80[0]
    bench.expect(max(abs(percent[2:5])) <= 12, "the seminar room's T30 within 12%")
    bench.expect(max(abs(decibels[2:5])) <= 2, "the seminar room's C80 within 2 dB")
    names = ["T30 measured, s", "ours", "error, %", "C80 measured, dB", "ours", "error, dB"]
    rows = zip(names, [*t30, percent, *c80, decibels], [2, 2, 1, 1, 1, 1], strict=True)
    cells = ([name, *(f"{x:.{digits}f}" for x in row)] for name, row, digits in rows)
    print_table(["Hz", *map(str, BANDS_HZ)], cells)


def megabytes(bake: Bake) -> float:
    """The process's own peak. What a parent is told of a child is never less than its own size."""
    return float(bake.summary["memory_bytes"] or math.nan) / 1e6


def cost(bake: Bake, forecast: dict[str, float]) -> list[str]:
    return [
        f"{bake.summary['keys']:,}",
        f"{bake.summary['pairs']:,}",
        f"{bake.seconds:.1f} ({forecast['seconds']:.1f})",
        f"{megabytes(bake):.0f} ({forecast['memory_bytes'] / 1e6:.0f})",
        f"{bake.summary['bytes'] / 1e3:.0f} ({forecast['bytes'] / 1e3:.0f})",
    ]


COST = ["Keys", "Pairs", "Seconds (forecast)", "Memory, MB (forecast)", "Pack, KB (forecast)"]


def sizes(bench: Bench) -> None:
    print(f"The fourteen rooms, with their doors, on {cores()} threads.\n")
    rows, folder = [], ROOT / "scenes/fourteen-rooms"
    for name, most in ("one-key-a-room.toml", 100e3), ("scene.toml", 300e3):
        forecast = bench.bake(folder / name, "--dry-run").summary
        fresh = bench.bake(folder / name)
        bench.expect(fresh.summary["bytes"] <= most, f"{name} in {most:.0f} bytes")
        rows.append([name, *cost(fresh, forecast)])
    print_table(["Scene", *COST], rows)


def scaling(bench: Bench) -> None:
    print("Grids of rooms 5 m wide, with a doorway in every wall and a door in every fourth,")
    print("as drafts. Four times the rooms may cost six times as much.\n")
    rows, costs = [], []
    for columns, lines in (14, 10), (28, 20):
        scene = plans.grid_of_rooms(columns, lines)
        forecast = bench.bake(scene, "--quality=draft", "--dry-run").summary
        bake = bench.bake(scene, "--quality=draft")
        rows.append([str(columns * lines), *cost(bake, forecast)])
        costs.append([bake.summary["keys"], bake.summary["pairs"], bake.seconds, megabytes(bake)])
        costs[-1].append(bake.summary["bytes"])
    growth = [large / small for small, large in zip(*costs, strict=True)]
    bench.expect(max(growth[2:]) <= 6, "sixfold growth from 140 to 560 rooms")
    print_table(["Rooms", *COST], [*rows, ["Growth", *(f"{each:.1f}" for each in growth)]])


def levels(bench: Bench) -> None:
    print(f"Real levels with automatic keys and no ambience, on {cores()} threads. T30 is at 1 kHz")
    print("and at a key: the median and the range of twenty.\n")
    rows = []
    for name, scene in plans.real_levels(DATA / "meshes").items():
        forecast, bake = bench.bake(scene, "--dry-run").summary, bench.bake(scene)
        keys = json.loads(bench.run("info", "level.pack", "--json"))["keys"]
        t30 = [bench.t30_s(key, key)[4] for key in keys[:: max(1, len(keys) // 20)]]
        decay = f"{statistics.median(t30):.1f} ({min(t30):.1f}-{max(t30):.1f})"
        rows.append([name, *cost(bake, forecast), decay])
    print_table(["Level", *COST, "T30, s"], rows)


def main() -> int:
    parts = {part.__name__: part for part in (boxes, seminar, sizes, scaling, levels)}
    if set(sys.argv[1:]) - set(parts):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder))
        for name in sys.argv[1:] or parts:
            if name in ("seminar", "levels") and not DATA.is_dir():
                print(f"No `{name}`: SONOBAKE_TEST_DATA is not a folder.\n")
            else:
                parts[name](bench)
    for target in dict.fromkeys(bench.missed):
        print(f"Missed: {target}", file=sys.stderr)
    return 1 if bench.missed else 0


if __name__ == "__main__":
    sys.exit(main())
