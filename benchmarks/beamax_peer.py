"""The summation against the beamax package: the same beams and grid, in double precision.

beamax evaluates one component of every beam at every point, on as many threads as JAX takes.
"""

from collections.abc import Iterator

import jax
import jax.numpy as jnp
import numpy as np
from beamax.gb.core import compute_phase

from benchmarks.beam_case import BeamCase, trap_problem
from benchmarks.timing import Row, median_seconds
from diracbeam.problem.model import open_mesh
from diracbeam.resources import chunks, usable_cores

_BEAMS, _BATCH = 1024, 32


def rows() -> Iterator[Row]:
    jax.config.update("jax_enable_x64", True)
    case = BeamCase.of(trap_problem("1/512", 64)).sample(_BEAMS)
    beams, sensors = case.beams, jnp.stack(np.broadcast_arrays(*open_mesh(case.grid)), axis=-1)
    factors = beams.amplitudes[:, 0] * beams.weights * np.exp(1j * beams.actions / case.epsilon)
    fields = (beams.centres[:, None], beams.momenta[:, None], beams.hessians[:, None], factors)

    @jax.jit
    def batch(y: jax.Array, xi: jax.Array, m: jax.Array, factor: jax.Array) -> jax.Array:
        phase = compute_phase(y, xi, m, sensors, jnp.ones(3), jnp.zeros(3, bool))[:, 0]
        return jnp.tensordot(factor, jnp.exp(1j * phase / case.epsilon), 1)

    def by_peer() -> np.ndarray:
        parts = chunks(_BEAMS, _BATCH)
        return np.asarray(sum(batch(*(field[part] for field in fields)) for part in parts))

    wave = case.room()
    case.sum_compiled(wave)
    first = wave[0, 0] + 1j * wave[1, 0]
    difference = np.linalg.norm(by_peer() - first) / np.linalg.norm(first)
    peer, ours = median_seconds(by_peer, lambda: case.sum_compiled(wave, usable_cores()), repeats=3)
    yield Row(
        "summation against beamax; ours has four components",
        peer / ours,
        "none",
        f"{ours:.3f} s; beamax {peer:.1f} s, {_BEAMS * first.size / peer:.2g} beam-points/s; "
        f"the sums differ by {difference:.0e}",
    )
