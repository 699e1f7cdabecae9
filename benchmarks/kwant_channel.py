"""Kwant's side of `kwant_peer`. It needs nothing of ours, so it runs in any Python with Kwant.

Central differences give four copies of the cone, whose transmissions are equal by time reversal.
"""

import sys

import kwant
import numpy as np

_HALF_LENGTH, _HALF_WIDTH = 6.0, 8.0
_SIGMA = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def transmissions(spacing: float, energies: np.ndarray) -> np.ndarray:
    lattice, rows = kwant.lattice.square(spacing, norbs=2), round(2 * _HALF_WIDTH / spacing)

    def filled(builder: kwant.Builder, columns: range, height: float) -> kwant.Builder:
        for i in columns:
            for j in range(rows):
                x, y = i * spacing, j * spacing - _HALF_WIDTH
                bump = height * np.exp(-(x**2 + (y - 0.7) ** 2) / 3)
                builder[lattice(i, j)] = 1.5 * np.tanh(y / 2) ** 2 * _SIGMA[2] + bump * np.eye(2)
            for j in range(rows):  # The sides join deep in the wall, so it has no edge states.
                builder[lattice(i, j), lattice(i, (j + 1) % rows)] = -0.5j * _SIGMA[1] / spacing
        builder[kwant.builder.HoppingKind((-1, 0), lattice)] = -0.5j * _SIGMA[0] / spacing
        return builder

    last = round(_HALF_LENGTH / spacing)
    system = filled(kwant.Builder(), range(-last, last + 1), 0.8)
    lead = filled(kwant.Builder(kwant.TranslationalSymmetry((-spacing, 0))), range(1), 0.0)
    system.attach_lead(lead)
    system.attach_lead(lead.reversed())
    matrices = [kwant.smatrix(system.finalized(), energy) for energy in energies]
    assert all(matrix.num_propagating(0) == 4 for matrix in matrices)
    return np.array([matrix.transmission(1, 0) / 4 for matrix in matrices])


if __name__ == "__main__":
    spacing, *energies = map(float, sys.argv[1:])
    print(*transmissions(spacing, np.array(energies)))
