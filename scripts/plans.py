"""The scenes that the benchmark of the rooms bakes. It needs no package."""

import csv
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
