"""Bakes a scene on a Dask cluster, whose workers need neither a shared disk nor Sonobake.

    python scripts/cluster.py local --workers 2
    python scripts/cluster.py bake scene.toml -o level.pack --scheduler tcp://127.0.0.1:8786

The baker writes out the jobs that its cache lacks. Workers run them, their results go into the
cache, and an ordinary bake then finds everything there.
"""

import argparse
import contextlib
import json
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
import zlib
from pathlib import Path
from typing import Any

from distributed import Client, Future, KilledWorker, LocalCluster, as_completed

# A batch is cut into this many tasks for each worker: few enough that building its BVH is shared,
# and enough that a lost worker costs little.
TASKS_PER_WORKER = 8

Files = dict[str, bytes]


def run_jobs(program: bytes | str, kind: str, inputs: bytes, jobs: Files) -> Files:
    """On a worker, runs jobs with a compressed baker, or with the one that has a name there."""
    with tempfile.TemporaryDirectory(prefix="sonobake-") as scratch:
        folder = Path(scratch)
        if isinstance(program, bytes):
            baker = folder / ("sonobake.exe" if sys.platform == "win32" else "sonobake")
            baker.write_bytes(zlib.decompress(program))
            baker.chmod(0o700)
            program = str(baker)
        for name, contents in {**jobs, "inputs": zlib.decompress(inputs)}.items():
            (folder / name).write_bytes(contents)
        command = [program, "job", "run", kind, "--inputs", "inputs", "--to", "results", *jobs]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            cause = done.stderr.strip().removeprefix("error: ")
            raise RuntimeError(cause or f"a worker's baker ended with status {done.returncode}")
        return {name: (folder / "results" / name).read_bytes() for name in jobs}


def share(client: Client, file: Path) -> Future[bytes]:
    """Sends a file once. As a task and not scattered data, it outlives any worker."""
    return client.submit(bytes, zlib.compress(file.read_bytes(), 1))


def run_round(
    client: Client, program: Future[bytes] | str, listing: dict[str, Any], folder: Path
) -> None:
    """Runs the batches that `job export` listed, and puts their results into the cache."""
    most_tasks = TASKS_PER_WORKER * max(len(client.nthreads()), 1)
    tasks, total = [], 0
    for batch in listing["batches"]:
        inputs, names = share(client, folder / batch["inputs"]), batch["jobs"]
        total += len(names)
        for first in range(min(most_tasks, len(names))):
            jobs = {name: (folder / name).read_bytes() for name in names[first::most_tasks]}
            tasks.append(client.submit(run_jobs, program, batch["kind"], inputs, jobs, retries=2))
    cache, started, done = Path(listing["cache"]), time.monotonic(), 0
    for task in as_completed(tasks):
        for name, contents in task.result().items():
            # An entry carries its own hash, so one that is cut short is only run again.
            (cache / name).write_bytes(contents)
            done += 1
        task.release()
        left = (time.monotonic() - started) * (total - done) / done
        print(f"{done} of {total} jobs, about {left:.0f} s left", file=sys.stderr, flush=True)


def bake(arguments: argparse.Namespace) -> int:
    baker = shutil.which(arguments.sonobake)
    if baker is None:
        raise RuntimeError(f"cannot find {arguments.sonobake}; give its path with --sonobake")
    flags = [
        f"--{flag}={getattr(arguments, flag)}"
        for flag in ("quality", "seed", "cache")
        if getattr(arguments, flag) is not None
    ]
    final = [baker, "bake", arguments.scene, "-o", arguments.output, *flags]
    # A broken scene or an output that cannot be written shows before any worker is troubled.
    trial = subprocess.run([*final, "--dry-run"], capture_output=True, text=True, check=False)
    if trial.returncode != 0:
        sys.stderr.write(trial.stderr)
        return trial.returncode

    warnings.filterwarnings("ignore", message="Sending large graph")
    with Client(arguments.scheduler) as client, tempfile.TemporaryDirectory() as scratch:
        program = arguments.worker_sonobake or share(client, Path(baker))
        if not client.nthreads():
            print("waiting for a worker to join", file=sys.stderr, flush=True)
            client.wait_for_workers(1)
        export = [baker, "job", "export", arguments.scene, "--to", scratch, *flags]
        previous = None
        # Some jobs depend on the results of others, so there may be several rounds.
        while (listing := json.loads(subprocess.check_output(export)))["batches"]:
            if listing == previous:
                raise RuntimeError("the workers' results do not fit; use one build everywhere")
            run_round(client, program, listing, Path(scratch))
            previous = listing
    return subprocess.call([*final, *(["--json"] if arguments.json else [])])


def local(arguments: argparse.Namespace) -> int:
    with LocalCluster(
        n_workers=arguments.workers,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=arguments.port,
        dashboard_address=None,
    ) as cluster:
        print(cluster.scheduler_address, flush=True)
        print("The cluster is up; Ctrl-C stops it.", file=sys.stderr, flush=True)
        # A shell starts a background job with Ctrl-C ignored.
        for stop in signal.SIGINT, signal.SIGTERM:
            signal.signal(stop, signal.default_int_handler)
        with contextlib.suppress(KeyboardInterrupt):
            threading.Event().wait()
    return 0


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(description="Bakes a scene on a Dask cluster.")
    commands = top.add_subparsers(required=True)

    command = commands.add_parser("bake", help="bake a scene on a cluster")
    command.set_defaults(run=bake)
    command.add_argument("scene", help="a scene, or a bare mesh")
    command.add_argument("-o", "--output", required=True, help="the pack to write")
    command.add_argument("--scheduler", required=True, help="the Dask scheduler's address")
    for flag in ("quality", "seed", "cache"):
        command.add_argument(f"--{flag}", help="as for `sonobake bake`")
    command.add_argument("--json", action="store_true", help="as for `sonobake bake`")
    command.add_argument("--sonobake", default="sonobake", help="the baker on this machine")
    command.add_argument(
        "--worker-sonobake", help="the baker on the workers; by default this machine's is sent"
    )

    command = commands.add_parser("local", help="start a cluster on this machine")
    command.set_defaults(run=local)
    command.add_argument("--workers", type=int, default=2)
    command.add_argument("--port", type=int, default=8786, help="0 takes any free one")
    return top


def main() -> int:
    arguments = parser().parse_args()
    try:
        return int(arguments.run(arguments))
    except subprocess.CalledProcessError as failure:
        return failure.returncode
    except (OSError, RuntimeError, ValueError, KilledWorker) as failure:
        print(f"error: {failure}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
