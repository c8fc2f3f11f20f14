"""Devito's bare 7-point stencil in single precision, tuned for a grid: the wave solver's peer."""

import itertools
import math
import time
from collections.abc import Sequence
from typing import Any

import devito
import numpy as np

# Ours: a hair under 1/3, where a cell's own present pressure drops out of the update.
COURANT_SQUARED = float(np.nextafter(np.float32(1 / 3), np.float32(0)))
BLOCKS = [(8, 8), (16, 16), (32, 8), (8, 32), (32, 32), (64, 16), (16, 64), (4, 128)]
TUNING_UPDATES = 1.5e8

devito.configuration["language"] = "openmp"
devito.configuration["log-level"] = "ERROR"


class Stencil:
    """Two buffers, the update written out by hand and made in place, and no boundary at all."""

    def __init__(self, shape: Sequence[int], threads: int) -> None:
        grid = devito.Grid(shape=tuple(shape), dtype=np.float32)
        field = devito.TimeFunction(name="u", grid=grid, time_order=1, space_order=1)
        field.data[:, shape[0] // 2, shape[1] // 2, shape[2] // 2] = 1
        ways = itertools.product(grid.dimensions, (-1, 1))
        around = sum(field.subs(axis, axis + way * axis.spacing) for axis, way in ways)
        update = COURANT_SQUARED * around - field.forward
        self.operator = devito.Operator(devito.Eq(field.forward, update), opt="advanced")
        self.shape, self.threads, self.block = tuple(shape), threads, BLOCKS[0]
        self.rate(2)

    def rate(self, steps: int) -> float:
        """Cell updates a second, by Devito's own timer round its loops."""
        x, y = map(min, self.block, self.shape)
        arguments: dict[str, Any] = {"x0_blk0_size": x, "y0_blk0_size": y}
        summary = self.operator.apply(time_M=steps - 1, nthreads=self.threads, **arguments)
        seconds: float = sum(section.time for section in summary.values())
        # OpenMP's threads spin for a moment, and would slow whoever is timed next.
        time.sleep(0.02)
        return math.prod(self.shape) * steps / seconds


def tuned(grid: Sequence[int], threads: int) -> Stencil:
    """The fastest order of the axes with the longest innermost, and the fastest block for it."""
    shortest, middle, longest = sorted(grid)
    orders = {(shortest, middle, longest), (middle, shortest, longest)}
    if longest < 1.1 * shortest:
        orders = {(shortest, middle, longest)}
    steps = max(4, round(TUNING_UPDATES / math.prod(grid)))
    trials = []
    for order in orders:
        stencil = Stencil(order, threads)
        # Threads share out the outermost axis alone, so one even slab for each is tried as well.
        slabs = [(math.ceil(order[0] / threads), rows) for rows in (16, 48, order[1])]
        for block in BLOCKS + slabs:
            stencil.block = block
            trials.append((max(stencil.rate(steps) for _ in range(2)), stencil, block))
    _, best, block = max(trials, key=lambda trial: trial[0])
    best.block = block
    return best
