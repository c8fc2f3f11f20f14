"""A cluster gives the bytes that one machine does. SONOBAKE names the command under test."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from distributed import Client

DRIVER = [sys.executable, str(Path(__file__).parents[2] / "scripts" / "cluster.py")]
BAKER = str(Path(os.environ.get("SONOBAKE", "target/debug/sonobake")).resolve())

# Its jobs must last long enough for a worker to be killed in one.
SCENE = (
    (Path(__file__).parents[1] / "support/two-rooms.toml").read_text().replace("draft", "standard")
)


@pytest.fixture(scope="module")
def scheduler():
    command = [*DRIVER, "local", "--workers", "2", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as cluster:
        yield cluster.stdout.readline().strip()
        cluster.send_signal(signal.SIGINT)


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    folder = tmp_path_factory.mktemp("level")
    (folder / "scene.toml").write_text(SCENE)
    command = [BAKER, "bake", "scene.toml", "-o", "alone.pack", "--no-cache"]
    subprocess.run(command, cwd=folder, check=True)
    return folder / "scene.toml"


def start_bake(scene, scheduler, folder):
    flags = ["--scheduler", scheduler, "--sonobake", BAKER, "--cache", "cache", "--json"]
    command = [*DRIVER, "bake", scene, "-o", "level.pack", *flags]
    return subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True)


def assert_same_bytes(bake, scene, folder):
    summary = json.loads(bake.communicate(timeout=200)[0])
    assert bake.returncode == 0
    assert summary["jobs_cached"] == summary["jobs"] > 2, "the workers ran every job"
    assert (folder / "level.pack").read_bytes() == (scene.parent / "alone.pack").read_bytes()


def test_two_workers_give_the_same_bytes(scene, scheduler, tmp_path):
    assert_same_bytes(start_bake(scene, scheduler, tmp_path), scene, tmp_path)


def test_a_worker_that_is_killed_midway_changes_nothing(scene, scheduler, tmp_path):
    with Client(scheduler) as client:
        processes = client.run(os.getpid)
        bake = start_bake(scene, scheduler, tmp_path)
        busy = []
        while not busy:
            assert bake.poll() is None, "the bake ended before a worker could be killed"
            time.sleep(0.01)
            tasks = client.processing().items()
            busy = [worker for worker, keys in tasks if any("run_jobs" in key for key in keys)]
        os.kill(processes[busy[0]], signal.SIGKILL)
    assert_same_bytes(bake, scene, tmp_path)
