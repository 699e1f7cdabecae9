"""The summation against the beamax package: the same beams and grid, in double precision.

beamax evaluates every beam at every point, and we only those terms that matter, so the ratio per
term is the one of equal work. Both sum four components, on all cores.
"""

from collections.abc import Iterator

import jax
import jax.numpy as jnp
import numpy as np
from beamax.gb.core import compute_phase

from benchmarks.beam_case import BeamCase, trap_problem
from benchmarks.timing import Row, median_seconds
from diracbeam.fourier.mesh import open_mesh
from diracbeam.system.workers import chunks, usable_cores

_BEAMS, _BATCH = 1024, 32


def rows() -> Iterator[Row]:
    jax.config.update("jax_enable_x64", True)
    case = BeamCase.of(trap_problem("1/512", 64)).sample(_BEAMS)
    beams, sensors = case.beams, jnp.stack(np.broadcast_arrays(*open_mesh(case.grid)), axis=-1)
    strengths = beams.weights * np.exp(1j * beams.actions / case.epsilon)
    factors = beams.amplitudes * strengths[:, None]
    fields = (beams.centres[:, None], beams.momenta[:, None], beams.hessians[:, None], factors)

    @jax.jit
    def batch(y: jax.Array, xi: jax.Array, m: jax.Array, factor: jax.Array) -> jax.Array:
        phase = compute_phase(y, xi, m, sensors, jnp.ones(3), jnp.zeros(3, bool))[:, 0]
        return jnp.tensordot(factor.T, jnp.exp(1j * phase / case.epsilon), 1)

    def by_peer() -> np.ndarray:
        parts = chunks(_BEAMS, _BATCH)
        return np.asarray(sum(batch(*(field[part] for field in fields)) for part in parts))

    wave = case.room()
    case.sum_compiled(wave)
    total = wave[0] + 1j * wave[1]
    difference = np.linalg.norm(by_peer() - total) / np.linalg.norm(total)
    peer, ours = median_seconds(by_peer, lambda: case.sum_compiled(wave, usable_cores()), repeats=3)
    peer_terms = _BEAMS * total[0].size
    our_terms = case.window_points() * case.share_within_cut_off()
    yield Row(
        "summation against beamax, per term",
        (peer / peer_terms) / (ours / our_terms),
        "none",
        f"{our_terms / ours:.2g} terms/s; beamax {peer_terms / peer:.2g}",
    )
    yield Row(
        "the whole sum",
        peer / ours,
        "none",
        f"{ours:.3f} s for {our_terms / peer_terms:.1%} of the terms; beamax {peer:.1f} s; "
        f"the sums differ by {difference:.0e}",
    )
