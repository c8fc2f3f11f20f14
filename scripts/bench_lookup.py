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
from functools import partial
from pathlib import Path
from typing import Any

import plans
from measure import ROOT, build, in_turns, print_table

AIM_US = 10.0
MOST_GROWTH = 1.5
WALKS = 100
ROUNDS = 5
LONG_WALKS = 1000


def scenes(folder: Path) -> dict[str, Path]:
    """Each level's scene. Those that are not among the examples are written in the folder."""
    texts = {"140 rooms": plans.grid_of_rooms(14, 10), "560 rooms": plans.grid_of_rooms(28, 20)}
    texts["dead yard"] = plans.yard(70)
    if data := os.environ.get("SONOBAKE_TEST_DATA"):
        texts |= plans.real_levels(ROOT / data / "meshes")
        texts["dead dungeon"] = texts["dungeon"] + "material = { absorption = 0.6 }\n"
    examples = "two-rooms", "fourteen-rooms"
    found = {name: ROOT / "scenes" / name / "scene.toml" for name in examples}
    for name, text in texts.items():
        found[name] = folder / f"{name}.toml"
        found[name].write_text(text)
    return found


def answer(*command: str | Path) -> dict[str, Any]:
    """The JSON that a command prints."""
    printed: dict[str, Any] = json.loads(
        subprocess.run(command, check=True, capture_output=True).stdout
    )
    return printed


def speed_row(name: str, level: dict[str, Any]) -> list[str]:
    size = [str(level["faces"]), str(level["keys"]), f"{level['bytes'] / 1e3:.0f}"]
    opening = [f"{level['open_ms']:.2f}", f"{level['ready_ms']:.1f}", str(level["held_kb"])]
    kinds = "all", "seen", "hidden", "both"
    times = ["{:.1f} ({:.0f})".format(*level[f"{kind}_us"]) for kind in kinds]
    return [name, *size, *opening, *times]


def smoothness_row(name: str, level: dict[str, Any]) -> list[str]:
    changes = [f"{db:.2f}" for db in level["step_db"]]
    return [name, str(level["steps"]), *changes, str(level["jumps"]), f"{level['swap_db']:.2f}"]


def main() -> int:
    sonobake, walks = build(), build("walks")
    with tempfile.TemporaryDirectory() as scratch:
        baked, walkers, walked = {}, {}, {}
        for name, scene in scenes(Path(scratch)).items():
            pack = Path(scratch) / f"{name}.pack"
            flags = ["--quality", "draft", "--no-cache", "--json"]
            baked[name] = answer(sonobake, "bake", scene, "-o", pack, *flags)
            walkers[name] = partial(answer, walks, pack, str(WALKS))
            walked[name] = answer(walks, pack, str(LONG_WALKS))
        levels = {
            name: sorted(runs, key=lambda run: run["all_us"][0])[ROUNDS // 2] | baked[name]
            for name, runs in in_turns(walkers, ROUNDS).items()
        }

    print(
        f"Draft bakes. {WALKS} random walks and crouches of 10 m in 10 cm steps, each within 20 m"
        " of its source, on one thread. The source stands still, as the listener does for all of a"
        " frame's sources, but for the last column. Times are the median and the 99th percentile,"
        f" from the middle one of {ROUNDS} runs, in turns. Ready is from the bytes to the first"
        " answer, and Held is what the process has grown by then.\n"
    )
    head = "Level|Faces|Keys|Pack, KB|Open, ms|Ready, ms|Held, KB|Lookup, µs|In sight|Hidden"
    head += "|Both ends move"
    print_table(head.split("|"), (speed_row(*level) for level in levels.items()))
    print(
        f"The change of the total level at 1 kHz on the steps of {LONG_WALKS} such walks, where it"
        " is above -60 dB. In the dead levels, faces absorb 60 to 70%.\n"
    )
    head = "Level|Steps|Median, dB|99th percentile, dB|Most, dB|Over 2 dB|Ends swapped, most dB"
    print_table(head.split("|"), (smoothness_row(*level) for level in walked.items()))

    growth = levels["560 rooms"]["hidden_us"][0] / levels["140 rooms"]["hidden_us"][0]
    slow = [name for name, level in levels.items() if level["all_us"][0] > AIM_US]
    print(f"From 140 to 560 rooms a hidden source's lookup takes {growth:.2f} times as long.")
    if slow:
        print(f"The median lookup misses the aim of {AIM_US:.0f} µs in: {', '.join(slow)}.")
    return 1 if slow or growth > MOST_GROWTH else 0


if __name__ == "__main__":
    sys.exit(main())
