"""The pointwise parts of Chebyshev's recurrence, for half a spinor (component, point).

They serve single and double precision alike, so they hold no literal that would widen a product.
"""

import numpy as np

from diracbeam.compiled.kernel import kernel


@kernel
def multiply(half: np.ndarray, across: np.ndarray, along: np.ndarray) -> None:
    """By σ·v, given v₁ + iv₂ and v₃. A half of one component has only the entry `across`."""
    first, last = half[0], half[-1]
    if len(half) == 1:
        for n in range(len(first)):
            first[n] *= across[n]
        return
    for n in range(len(first)):
        a, b = first[n], last[n]
        first[n] = along[n] * a + across[n].conjugate() * b
        last[n] = across[n] * a - along[n] * b


@kernel
def add_product(total: np.ndarray, half: np.ndarray, across: np.ndarray, along: np.ndarray) -> None:
    """Add σ·v times `half`, likewise."""
    first, last, upper, lower = half[0], half[-1], total[0], total[-1]
    if len(half) == 1:
        for n in range(len(first)):
            upper[n] += across[n] * first[n]
        return
    for n in range(len(first)):
        upper[n] += along[n] * first[n] + across[n].conjugate() * last[n]
    for n in range(len(first)):
        lower[n] += across[n] * first[n] - along[n] * last[n]


@kernel
def recur(
    older: np.ndarray, newer: np.ndarray, moved: np.ndarray, local: np.ndarray, kept: np.ndarray
) -> None:
    """older ← kept·(kept·older − i(moved + local·newer)), for real and imaginary parts in turn."""
    for component in range(len(older)):
        old, new, move = older[component], newer[component], moved[component]
        for n in range(len(local)):
            real = move[2 * n] + local[n] * new[2 * n]
            imag = move[2 * n + 1] + local[n] * new[2 * n + 1]
            old[2 * n] = kept[n] * (kept[n] * old[2 * n] + imag)
            old[2 * n + 1] = kept[n] * (kept[n] * old[2 * n + 1] - real)


@kernel
def accumulate(sums: np.ndarray, weights: np.ndarray, even: np.ndarray, odd: np.ndarray) -> None:
    """Add two terms to each of the `sums` (sum, number), with `weights` (sum, 2)."""
    for index in range(len(sums)):
        total, a, b = sums[index], weights[index, 0], weights[index, 1]
        if a != 0 or b != 0:
            for n in range(len(total)):
                total[n] += a * even[n] + b * odd[n]
