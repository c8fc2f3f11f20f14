"""What the benchmarks share: building, taking turns, and printing tables. It needs no package."""

import os
import statistics
import subprocess
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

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
