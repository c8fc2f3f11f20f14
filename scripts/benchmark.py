"""Installs the peers, runs each benchmark beside its peer, and prints the tables in Markdown.

    python3 scripts/benchmark.py [NAME ...]

A benchmark is a script scripts/bench_NAME.py, which can also be run alone. The peers go into a
virtual environment under target/. Exits with 1 if a benchmark misses its target or cannot run.
"""

import argparse
import os
import platform
import subprocess
import sys
import venv
from pathlib import Path

from measure import PROFILE, ROOT, TARGET, cores, print_table

SCRIPTS = ROOT / "scripts"
REQUIREMENTS = SCRIPTS / "requirements.txt"


def install_peers() -> Path:
    """The Python of an environment that has the pinned peers."""
    folder = TARGET / "peers"
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    installed = folder / "requirements.txt"
    if not installed.exists() or installed.read_text() != REQUIREMENTS.read_text():
        print(f"Installing the peers in {folder}", file=sys.stderr)
        venv.create(folder, with_pip=True)
        install = [str(python), "-m", "pip", "install", "--quiet", "-r", str(REQUIREMENTS)]
        if subprocess.run(install, stdout=sys.stderr).returncode != 0:
            sys.exit(f"error: pip could not install {REQUIREMENTS}")
        installed.write_text(REQUIREMENTS.read_text())
    return python


def answer(*command: str | Path) -> str:
    """The first line that a command prints."""
    try:
        output = subprocess.run(command, check=True, capture_output=True, text=True, cwd=ROOT)
    except (OSError, subprocess.CalledProcessError):
        return "not found"
    return output.stdout.partition("\n")[0]


def processor() -> str:
    if sys.platform == "darwin":
        return answer("sysctl", "-n", "machdep.cpu.brand_string")
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    facts = {
        key.strip(): value.strip() for key, _, value in (each.partition(":") for each in lines)
    }
    if "model name" not in facts:
        return platform.processor() or platform.machine()
    widths = [name for name in ("avx512f", "avx2") if name in facts.get("flags", "").split()]
    model = f"family {facts.get('cpu family')}, model {facts.get('model')}"
    return ", ".join([f"{facts['model name']} ({model})", *widths[:1]])


def describe_machine(python: Path) -> None:
    def version(package: str) -> str:
        asking = f"from importlib.metadata import version; print(version({package!r}))"
        return f"{package} {answer(python, '-c', asking)}"

    rows = [
        ("Processor", f"{processor()}, {cores()} threads"),
        ("System", f"{platform.system()} {platform.machine()}"),
        ("Sonobake", f"{answer('git', 'describe', '--always', '--dirty')}, {PROFILE} profile"),
        ("Compilers", f"{answer('rustc', '--version')}; {answer('cc', '--version')}"),
        ("Peers", ", ".join(map(version, ["devito", "pyroomacoustics", "numpy"]))),
    ]
    print_table(["Machine", ""], rows)


def main() -> int:
    known = {path.stem.removeprefix("bench_"): path for path in sorted(SCRIPTS.glob("bench_*.py"))}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of: {', '.join(known)}")
    parser.add_argument("--python", type=Path, help="a Python that has the peers already")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in known]:
        parser.error(f"no benchmark is called {unknown[0]}; there are {', '.join(known)}")

    python = options.python or install_peers()
    describe_machine(python)
    failed = []
    for name in options.names or known:
        print(f"\n## {name}\n", flush=True)
        if subprocess.run([python, known[name]]).returncode != 0:
            failed.append(name)
    if failed:
        print(f"\nMissed a target or could not run: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
