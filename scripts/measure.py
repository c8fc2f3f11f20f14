"""What the benchmarks share: building, taking turns, and printing tables. It needs no package."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

Result = TypeVar("Result")

ROOT = Path(__file__).resolve().parent.parent
TARGET = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
PROFILE = os.environ.get("SONOBAKE_PROFILE", "release")


def build(example: str | None = None) -> Path:
    """Builds the command and every example, at once so that they share their libraries.

    Returns the command, or the example that is named.
    """
    packages = [f"--package=sonobake{name}" for name in ("", "-runtime", "-trace")]
    command = ["cargo", "build", "--quiet", "--profile", PROFILE, *packages, "--bins", "--examples"]
    subprocess.run(command, check=True, cwd=ROOT)
    folder = TARGET / ("debug" if PROFILE == "dev" else PROFILE)
    return folder / "examples" / example if example else folder / "sonobake"


@dataclass
class Bake:
    summary: dict[str, Any]
    seconds: float


class Baker:
    """Runs the command in a scratch folder."""

    def __init__(self, folder: Path) -> None:
        self.program, self.folder = build(), folder

    def run(self, *words: str) -> str:
        command = [str(self.program), *words]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            sys.exit(done.stderr)
        return done.stdout

    def json(self, *words: str) -> dict[str, Any]:
        return dict(json.loads(self.run(*words, "--json")))

    def bake(self, scene: str | Path, *flags: str) -> Bake:
        """Bakes a scene's file or text into level.pack, with no cache unless one is named."""
        if isinstance(scene, str):
            (self.folder / "scene.toml").write_text(scene)
            scene = Path("scene.toml")
        cache, started = [] if "--cache" in flags else ["--no-cache"], time.perf_counter()
        summary = self.json("bake", str(scene), "-o", "level.pack", *cache, *flags)
        return Bake(summary, time.perf_counter() - started)


def cores() -> int:
    """How many processors this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_turns(runs: Mapping[str, Callable[[], Result]], rounds: int) -> dict[str, list[Result]]:
    """Each run's results. They take turns, so that a busy moment slows them all alike."""
    results: dict[str, list[Result]] = {name: [] for name in runs}
    for _ in range(rounds):
        for name, run in runs.items():
            results[name].append(run())
    return results


def spread(values: Sequence[float], digits: int = 2) -> str:
    """The median, then the least and the most."""
    median, least, most = statistics.median(values), min(values), max(values)
    return f"{median:.{digits}f} ({least:.{digits}f}-{most:.{digits}f})"


def print_table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Prints a table in Markdown, each row as soon as it is known."""
    print("|", " | ".join(head), "|")
    print("|---" * len(head) + "|", flush=True)
    for row in rows:
        print("|", " | ".join(row), "|", flush=True)
    print()
