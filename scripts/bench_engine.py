"""Times the engine with 100 moving sources in fourteen rooms, beside an FFT convolver.

python3 scripts/bench_engine.py [REVERB ...]
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path
from statistics import mean
from typing import Any

from measure import ROOT, TARGET, build, print_table

REVERBS = ["ambisonic", "velvet", "spectral", "blocks"]
LEVEL = ROOT / "scenes" / "fourteen-rooms"
FOLDER = TARGET / "bench-engine"
BLOCK_US = 512 / 48_000 * 1e6

# From the hall, through the lobby, to the dining room.
WALK = ["3,1.6,15", "7.5,1.6,11.3", "12.5,1.6,11.3", "12.5,1.6,16"]

# Water beside that walk: the x and z of a corner of each square metre, and its events a second.
AMBIENCES = [(1, 17, 9000), (4, 10, 900), (13, 9, 3000), (14, 18, 200)]

MOST_SHARE_OF_PEER = 0.1
MOST_MB = 0.5


def figures(*command: str | Path) -> Any:
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def bake_level() -> Path:
    """The fourteen rooms with four ambiences."""
    shutil.copytree(LEVEL, FOLDER, dirs_exist_ok=True)
    with open(FOLDER / "scene.toml", "a") as scene:
        for index, (x, z, density) in enumerate(AMBIENCES):
            scene.write(
                f'\n[[ambience]]\nname = "water{index}"\ngrains = "bubbles"\nrange = 6\n'
                f"min = [{x}, 0.3, {z}]\nmax = [{x + 1}, 0.6, {z + 1}]\ndensity = {density}\n"
            )
    pack = FOLDER / "level.pack"
    figures(build(), "bake", FOLDER / "scene.toml", "-o", pack, "--quality", "draft", "--json")
    return pack


def build_peer() -> Path:
    manifest, folder = ROOT / "scripts" / "convolver" / "Cargo.toml", TARGET / "convolver"
    command = ["cargo", "build", "--quiet", "--release", "--manifest-path", str(manifest)]
    subprocess.run([*command, "--target-dir", str(folder)], check=True)
    return folder / "release" / "convolver"


def main() -> int:
    crowd, convolver, pack = build(example="crowd"), build_peer(), bake_level()
    peer = figures(convolver)
    runs = {name: figures(crowd, pack, name, *WALK) for name in sys.argv[1:] or REVERBS}

    def each_us(run: Any, *threads: str) -> float:
        return float(sum(mean(run[thread]) for thread in threads) / run["sources"])

    def each_mb(run: Any) -> float:
        return float((run["engine_bytes"] + run["sources_bytes"]) / run["sources"] / 1e6)

    print(
        "100 sources circle keys all over `scenes/fourteen-rooms`, with four ambiences, while the "
        "listener walks and turns. Binaural, 48 kHz, an update before each block of 512 frames "
        f"({BLOCK_US:,.0f} µs). Each block's time is the least of three identical runs. Silence is "
        "the tenth minute after all are muted. Memory includes a share of the engine's own.\n"
    )
    print_table(
        ["Reverberator", "Audio thread, mean µs", "Worst µs", "Share of a core"]
        + ["Game thread, mean µs", "Silence µs", "MB a source"],
        (
            [name, f"{mean(run['audio_us']):,.0f}", f"{max(run['audio_us']):,.0f}"]
            + [f"{mean(run['audio_us']) / BLOCK_US:.1%}", f"{mean(run['game_us']):,.0f}"]
            + [f"{run['silent_us']:.0f}", f"{each_mb(run):.2f}"]
            for name, run in runs.items()
        ),
    )
    if not (ours := runs.get("ambisonic")):
        return 0

    print(
        "One source for one block, beside fft-convolver 0.4 running four channels of a 2 s "
        "response. Ours is a hundredth of the whole, with the ambiences and the binaural output.\n"
    )
    uniform_us = mean(peer["uniform"])
    audio_us, both_us = each_us(ours, "audio_us"), each_us(ours, "audio_us", "game_us")
    rows = [
        ("`ambisonic`, audio thread", audio_us, max(ours["audio_us"]) / ours["sources"]),
        ("`ambisonic`, with lookups on the game's thread", both_us, None),
        ("fft-convolver, partitions of 512", uniform_us, max(peer["uniform"])),
        ("fft-convolver, two stages", mean(peer["two-stage"]), max(peer["two-stage"])),
    ]
    print_table(
        ["", "Mean µs", "Worst µs", "Mean against partitions of 512"],
        (
            [name, f"{usual:.1f}", f"{worst:.1f}" if worst else "", f"{usual / uniform_us:.3f}"]
            for name, usual, worst in rows
        ),
    )
    is_met = (
        audio_us <= MOST_SHARE_OF_PEER * uniform_us
        and each_mb(ours) <= MOST_MB
        and all(run["silent_us"] <= mean(run["audio_us"]) for run in runs.values())
    )
    print(
        f"Targets: `ambisonic` renders a source in {MOST_SHARE_OF_PEER} of the time of partitions "
        f"of 512 and in {MOST_MB} MB, and silence costs no more than sound: "
        f"{'met' if is_met else 'MISSED'}."
    )
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
