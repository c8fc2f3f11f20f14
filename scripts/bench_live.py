"""Live mode beside the bake: how alike they sound, and what tracing as it plays costs.

    python scripts/bench_live.py

Runs the fourteen rooms, and the halls of the test data if SONOBAKE_TEST_DATA is set. Exits with 1
if a live T30 is more than 10% from the baked one, or a level more than 1.5 dB.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
import wave
from dataclasses import dataclass
from pathlib import Path

from measure import ROOT, build, print_table

Point = tuple[float, float, float]

RATE = 16_000
CLICK_S = 8
WALK_S = 2
OCTAVES = slice(2, 7)
MOST_T30_ERROR = 0.1
MOST_LEVEL_ERROR_DB = 1.5
HOUSE = ROOT / "scenes/fourteen-rooms/house.obj"


@dataclass
class Case:
    name: str
    mesh: Path
    listener: Point
    source: Point


def cases() -> list[Case]:
    found = [
        Case("Fourteen rooms, within the library", HOUSE, (11, 1.6, 2), (14, 1.4, 4)),
        Case("Fourteen rooms, through two doorways", HOUSE, (12.5, 1.6, 3), (18.5, 1.6, 3)),
    ]
    if data := os.environ.get("SONOBAKE_TEST_DATA"):
        church, hall, seminar = (
            Path(data, name).resolve()
            for name in (
                "meshes/ctk_church/ctk_church.obj",
                "meshes/musikverein/musikverein.obj",
                "rooms/bras_cr2_seminar/cr2.obj",
            )
        )
        found += [
            Case("Seminar room", seminar, (-1, 1.2, -2), (1, 1.7, 2.5)),
            Case("Church", church, (8, 1.5, -3.65), (3.66, 1.5, -6.65)),
            Case("Musikverein", hall, (20, 1.25, -8), (36.5, 2.5, -8.5)),
        ]
    return found


class Studio:
    """Runs the command in a folder."""

    def __init__(self, program: Path, folder: Path) -> None:
        self.program, self.folder = program, folder
        with wave.open(str(folder / "click.wav"), "wb") as click:
            click.setparams((1, 2, RATE, 0, "NONE", ""))
            click.writeframes(bytes(200) + b"\0\x40" + bytes(2 * RATE * CLICK_S))

    def run(self, words: str) -> str:
        command = [str(self.program), *words.split()]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True)
        if done.returncode != 0:
            sys.exit(done.stderr)
        return done.stdout

    def set_scene(self, case: Case) -> None:
        keys = "".join(f"[[key]]\nat = {list(at)}\n" for at in (case.listener, case.source))
        mesh = f"[[mesh]]\nfile = '{case.mesh}'\nmaterial = {{ absorption = 0.2 }}\n"
        scene = f"{mesh}{keys}[bake]\nkeys = 'listed'\n"
        (self.folder / "scene.toml").write_text(scene)

    def render(self, take: str, is_live: bool) -> tuple[float, float]:
        """The RMS in dB, and the processor's seconds."""
        level = "scene = 'scene.toml'" if is_live else "pack = 'level.pack'"
        (self.folder / "take.toml").write_text(f"{level}\n{take}")
        flags = f"--layout mono --rate {RATE} --json" + " --live" * is_live
        before = os.times()
        result = json.loads(self.run(f"render take.toml -o out.wav {flags}"))
        after = os.times()
        seconds = sum(after[2:4]) - sum(before[2:4])
        return result["rms_db"], seconds

    def click(self, case: Case, is_live: bool) -> tuple[float, list[float]]:
        """The level of the response to a click, and its T30 in each octave that has one."""
        level_db, _ = self.render(take_of(case, CLICK_S, 1, 0.0), is_live)
        t30_s = json.loads(self.run("analyze out.wav --json"))["t30_s"][OCTAVES]
        return level_db, [seconds or math.nan for seconds in t30_s]

    def share_of_core(self, case: Case, sources: int) -> float:
        """What one more second of a walk costs, so loading and settling are left out."""
        short, long = (self.render(take_of(case, s, sources, 0.5), True)[1] for s in (0.1, WALK_S))
        return (long - short) / (WALK_S - 0.1)


def take_of(case: Case, seconds: float, sources: int, step: float) -> str:
    """The listener walks by `step`; the other sources stand in a ring round the first."""
    x, y, z = case.listener
    text = f"duration = {seconds}\n[listener]\npath = {[[x, y, z], [x + step, y, z]]}\n"
    x, y, z = case.source
    for index in range(sources):
        arm = 0.5 * min(index, 1)
        at = [x + arm * math.cos(index), y, z + arm * math.sin(index)]
        text += f"[[source]]\nsound = 'click.wav'\npath = {at}\n"
    return text


def compare(studio: Studio, case: Case) -> tuple[list[str], bool]:
    studio.set_scene(case)
    studio.run("bake scene.toml -o level.pack --no-cache")
    (live_db, live_s), (baked_db, baked_s) = (studio.click(case, live) for live in (True, False))
    errors = [ours / truth - 1 for ours, truth in zip(live_s, baked_s, strict=True)]
    t30 = max(filter(math.isfinite, errors), key=abs, default=math.nan)
    costs = [f"{studio.share_of_core(case, sources):.0%}" for sources in (1, 16)]
    row = [case.name, f"{baked_s[2]:.2f}", f"{t30:+.1%}", f"{live_db - baked_db:+.2f}", *costs]
    return row, abs(t30) <= MOST_T30_ERROR and abs(live_db - baked_db) <= MOST_LEVEL_ERROR_DB


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        studio = Studio(build(), Path(folder))
        results = [compare(studio, case) for case in cases()]
    print(
        "A click through `render --live`, against the same take baked with a key at each end."
        " T30 is measured on the sound, and the worst readable octave from 250 Hz to 4 kHz is"
        " given. The cost is the share of one core that live mode and a mono engine at 16 kHz take"
        " while the listener moves, at standard quality and about 60 updates a second.\n"
    )
    head = ["Level", "Baked T30 at 1 kHz, s", "Live T30", "Live level, dB"]
    print_table([*head, "Cost, 1 source", "Cost, 16 sources"], (row for row, _ in results))
    return 0 if all(passed for _, passed in results) else 1


if __name__ == "__main__":
    sys.exit(main())
