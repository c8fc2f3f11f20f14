"""The manual's commands run, its TOML is valid, and its links lead somewhere.

SONOBAKE names the command under test. The examples in Rust and C have tests of their own.
"""

import base64
import json
import os
import random
import re
import shutil
import struct
import subprocess
import tomllib
import wave
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BAKER = Path(os.environ.get("SONOBAKE", "target/debug/sonobake")).resolve()
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.S | re.M)


def commands(page):
    """Those of ours that need no sound card and no shell variable."""
    text = "".join(blocks(page, "sh")).replace("cargo run --release -- ", "sonobake ")
    return [
        line
        for line in text.splitlines()
        if line.startswith("sonobake ") and "$" not in line and line.split()[1] != "play"
    ]


def run(line, folder):
    environment = {**os.environ, "PATH": f"{BAKER.parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(["bash", "-c", line], cwd=folder, env=environment, capture_output=True)
    allowed = (0, 1) if line.startswith("sonobake diff") else (0,)
    assert done.returncode in allowed, f"{line}\n{done.stderr.decode()}"
    return done.stdout


def write_floor(path):
    corners = struct.pack("<9f", 0, 0, 0, 0, 0, 8, 8, 0, 0)
    uri = "data:application/octet-stream;base64," + base64.b64encode(corners).decode()
    document = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"}],
        "bufferViews": [{"buffer": 0, "byteLength": 36}],
        "buffers": [{"byteLength": 36, "uri": uri}],
    }
    text = json.dumps(document).encode()
    text += b" " * (-len(text) % 4)
    path.write_bytes(struct.pack("<4sIII4s", b"glTF", 2, 20 + len(text), len(text), b"JSON") + text)


def write_response(path):
    dice = random.Random(1)
    samples = [int(dice.gauss(0, 4000) * 10 ** (-3 * n / 48_000)) for n in range(60_000)]
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, 48_000, 0, "NONE", ""))
        file.writeframes(struct.pack(f"<{len(samples)}h", *samples))


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """All that the pages take a reader to have."""
    folder = tmp_path_factory.mktemp("files")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SONOBAKE_CACHE", os.environ.get("SONOBAKE_CACHE", str(folder) + "-cache"))
        run("sonobake demo .", folder)
        take = folder / "take.toml"
        take.write_text(re.sub(r"duration = \S+", "duration = 2", take.read_text()))
        for name in ("old.pack", "new.pack"):
            shutil.copy(ROOT / "tests/fixtures/v1/level.pack", folder / name)
        write_floor(folder / "level.glb")
        write_response(folder / "church.wav")
        shutil.copytree(ROOT / "scenes", folder / "scenes")
        yield folder


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda p: p.name)
def test_the_commands_run(page, files, tmp_path):
    shutil.copytree(files, tmp_path, dirs_exist_ok=True)
    for line in commands(page):
        if line.startswith("sonobake init"):
            (tmp_path / "scene.toml").unlink()
        run(line, tmp_path)
        if line.startswith("sonobake init house.obj"):
            # The guide's reader now adds the river.
            shutil.copy(files / "scene.toml", tmp_path)


@each_page
def test_the_toml_has_the_tables_of_a_scene_or_a_take(page):
    schemas = [json.loads(run(f"sonobake schema {kind}", ROOT)) for kind in ("scene", "take")]
    for block in blocks(page, "toml"):
        keys = tomllib.loads(block).keys()
        known = [schema["properties"].keys() for schema in schemas] + [{"dependencies"}]
        assert any(keys <= tables for tables in known), block


@each_page
def test_the_links_lead_somewhere(page):
    prose = re.sub(r"^```.*?^```|`[^`\n]*`", "", page.read_text(), flags=re.S | re.M)
    for file, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        if heading:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert heading in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]
