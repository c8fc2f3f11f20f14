"""The scenes that the benchmark of the rooms bakes. It needs no package."""

import csv
import random
from collections.abc import Sequence
from pathlib import Path

FINISHES = ["plasterboard", "concrete_block", "wood_panel", "carpet", "wood"]


def box(low: Sequence[float], high: Sequence[float], material: str) -> str:
    return f"[[box]]\nmin = {list(low)}\nmax = {list(high)}\nmaterial = {material}\n"


def grid_of_rooms(columns: int, rows: int) -> str:
    """Rooms of 5 by 3 by 5 m, each with a doorway to every neighbour. A quarter have a door."""
    scene = ""
    for column in range(columns):
        for row in range(rows):
            x, z = 5 * column, 5 * row
            finish = f'"{FINISHES[(column + 2 * row) % len(FINISHES)]}"'
            scene += box([x, 0, z], [x + 5, 0, z + 5], '"thin_carpet"')
            scene += box([x, 3, z], [x + 5, 3, z + 5], finish)
            gap = 0.5 + (column * 7 + row * 3) % 4
            for start, end, bottom in (0, gap, 0), (gap, gap + 1, 2.1), (gap + 1, 5, 0):
                scene += box([x, bottom * (column > 0), z + start], [x, 3, z + end], finish)
                scene += box([x + start, bottom * (row > 0), z], [x + end, 3, z], finish)
            if column % 2:
                scene += f'[[door]]\nname = "{column}-{row}"\n'
                scene += f"min = {[x - 0.02, 0, z + gap]}\nmax = {[x + 0.02, 2.1, z + gap + 1]}\n"
    far = [5 * columns, 3, 5 * rows]
    return scene + box([far[0], 0, 0], far, '"brick"') + box([0, 0, far[2]], far, '"brick"')


def yard(blocks: int) -> str:
    """Crates, low walls and posts on 40 m of ground, many of which overlap. All absorb 70%."""
    dice, material = random.Random(1), "{ absorption = 0.7 }"
    scene = box([0, 0, 0], [40, 0, 40], material)
    for number in range(blocks):
        x, z, height = dice.uniform(2, 35), dice.uniform(2, 35), dice.uniform(0.6, 3.3)
        long, short = dice.uniform(1.5, 4.5), dice.uniform(0.2, 0.6)
        sizes = [(long, height, dice.uniform(0.5, 3)), (long, height, short), (short, height, long)]
        width, height, depth = [*sizes, (0.5, height + 2, 0.5)][number % 4]
        corners = [x, 0, z], [x + width, height, z + depth]
        low, high = ([round(at, 2) for at in corner] for corner in corners)
        scene += box(low, high, material) + "solid = true\n"
    return scene


def table(path: Path) -> list[list[str]]:
    """The rows of a CSV file, without its head."""
    return list(csv.reader(path.read_text().splitlines()))[1:]


def mesh(path: Path) -> str:
    return f"[[mesh]]\nfile = '{path.resolve()}'\n"


def seminar_room(folder: Path) -> str:
    scene = mesh(folder / "cr2.obj")
    scene += "[bake]\nair = { celsius = 19.5, humidity = 42 }\n[materials]\n"
    for name, quantity, *values in table(folder / "materials_fitted_octave.csv"):
        scene += f"{name}.{quantity} = [{', '.join([values[0], *values])}]\n"
    return scene


def real_levels(folder: Path) -> dict[str, str]:
    """Each level's scene. The halls have their published absorption, and the rest are concrete."""
    scenes = {}
    for hall in "ctk_church", "musikverein":
        scenes[hall] = mesh(folder / hall / f"{hall}.obj") + "[materials]\n"
        for name, *values in table(folder / hall / "absorption.csv"):
            scenes[hall] += f"{name}.absorption = [{', '.join(values[2:10])}]\n"
    scenes["dutility"] = mesh(folder / "redeclipse_dutility/dutility.obj") + "scale = 0.05\n"
    scenes["zdm2"] = mesh(folder / "godot_zdm2/zdm2.glb")
    scenes["dungeon"] = mesh(folder / "recast/dungeon.obj")
    return scenes
