"""Fits the wave solver's absorbing layer, and prints the table in bake/src/wave/solver/layer.rs.

It minimises the energy that the discrete layer reflects from a pulsed point source, for sources
and listeners from a cell to many metres away from it. Lengths are in cells and times in steps.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares
from scipy.special import j0

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]

LINKS = 5
COURANT = 3**-0.5
PULSE_SIGMA = 4.2
WAVENUMBERS = np.geomspace(0.03, 1.1, 16)
# The way from the source to the layer and back to the listener, and the way along the layer.
PATHS = [(h, along) for h in (2, 6, 16, 40, 100) for along in (6, 15, 40, 100, 250)]
# Normal wavenumbers, as shares of the whole, of plane waves that travel and that die away.
TRAVELLING = np.concatenate([[1e-4], np.geomspace(0.01, 1, 30)])
DYING = np.concatenate([[1e-4], np.geomspace(0.01, 40, 40)])


def reflection(stretches: Real) -> Complex:
    """The layer's reflection coefficient, for each frequency and plane wave: through each link to
    the shell, and back."""
    half = np.sin(WAVENUMBERS / 2)[:, None]
    step = np.exp(-2j * np.arcsin(COURANT * half))
    cell = np.exp(-2j * np.arcsin(np.concatenate([TRAVELLING, -1j * DYING]) * half))
    passed = np.prod([(cell - a * step) / (1 - a * step * cell) for a in stretches], axis=0)
    return np.asarray(-((cell * passed) ** 2))


def quadrature(nodes: Real, k: float, decay: complex, along: float) -> Complex:
    """Sommerfeld's integral over one kind of plane wave, as a weight for each node."""
    edges = np.interp(np.linspace(0, 1, 8001), np.linspace(0, 1, len(nodes)), nodes)
    share = (edges[1:] + edges[:-1]) / 2
    sideways = np.sqrt(1 + share**2 if decay.imag == 0 else 1 - share**2)
    terms = np.exp(-decay * k * share) * j0(k * sideways * along) * k * np.diff(edges)
    return np.array([terms @ np.interp(share, nodes, hat) for hat in np.eye(len(nodes))])


def echo_weights() -> Complex:
    """What turns reflection coefficients into each path's echo, relative to a mirror's."""

    def path(k: float, h: float, along: float) -> Complex:
        travelling = -1j * quadrature(TRAVELLING, k, 1j * h, along)
        dying = quadrature(DYING, k, complex(h), along)
        return np.asarray(np.concatenate([travelling, dying]) * np.hypot(h, along))

    spectrum = WAVENUMBERS**1.5 * np.exp(-((WAVENUMBERS * PULSE_SIGMA) ** 2) / 2)
    weights = np.array([[path(k, *lengths) for k in WAVENUMBERS] for lengths in PATHS])
    return np.asarray(weights * (spectrum / np.linalg.norm(spectrum))[:, None])


def main() -> None:
    weights = echo_weights()

    def echoes(fit: Real) -> Complex:
        return np.asarray(np.einsum("pfw,fw->pf", weights, reflection(fit)))

    # At 1 a link would hold a steady pressure for ever.
    start, limits = np.linspace(0.6, 0.95, LINKS), (0, 0.99)
    fit = least_squares(lambda fit: echoes(fit).ravel().view(float), start, bounds=limits).x
    print(f"[{', '.join(f'{a:.3f}' for a in sorted(fit, reverse=True))}]")
    for (h, along), echo in zip(PATHS, np.linalg.norm(echoes(fit), axis=1), strict=True):
        print(f"{h:3} cells there and back, {along:3} along: {20 * np.log10(echo):.0f} dB")


if __name__ == "__main__":
    main()
