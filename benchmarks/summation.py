"""The 3D summation against NumPy, against DGEMM and on two threads; and a whole solve."""

import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numba
import numpy as np
from threadpoolctl import threadpool_info, threadpool_limits

from benchmarks.beam_case import BeamCase, trap_problem
from benchmarks.timing import Row, median_seconds
from diracbeam.beams.summation.kernel import add_tile
from diracbeam.fourier.mesh import grid_shape

_SAMPLE = 600  # beams that NumPy sums; its time is scaled by their share of the window points
_FLOPS = 44
_MATRIX = 2048


def rows() -> Iterator[Row]:
    problem = trap_problem("1/1024", 160)
    case = BeamCase.of(problem)
    sample, wave = case.sample(_SAMPLE), case.room()
    complex_wave = np.zeros((4, *grid_shape(case.grid)), complex)
    matrix = np.random.default_rng(0).random((_MATRIX, _MATRIX))
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        source = Path(folder, "problem.yaml")
        source.write_text(problem.text, "utf-8")

        def solve(method: str) -> None:
            output = source.with_suffix(".nc")
            line = ["solve", str(source), "-o", str(output), "--threads", "2", "--method", method]
            subprocess.run(
                [sys.executable, "-m", "diracbeam", *line], check=True, capture_output=True
            )
            output.unlink()

        numpy, dgemm, one, two, *whole = median_seconds(
            lambda: sample.sum_by_numpy(complex_wave),
            lambda: matrix @ matrix,
            lambda: case.sum_compiled(wave),
            lambda: case.sum_compiled(wave, threads=2),
            lambda: solve("lagrangian"),
            lambda: solve("corrected"),
        )
    window_points = case.window_points()
    numpy *= window_points / sample.window_points()
    rate = window_points * sample.share_within_cut_off() / one
    peak = 2 * _MATRIX**3 / dgemm
    kernels = {info.get("architecture", "unknown") for info in threadpool_info()} - {"unknown"}
    yield Row(
        "summation, one thread, against NumPy",
        numpy / one,
        "30",
        f"{len(case.beams)} beams: {one:.2f} s; NumPy {numpy:.0f} s, {window_points / numpy:.2g}/s",
    )
    yield Row(
        "the same, share of the arithmetic limit",
        rate * _FLOPS / peak,
        "0.7",
        f"{rate:.3g} beam-points/s inside the cut-off; DGEMM {peak / 1e9:.0f} GF "
        f"({', '.join(sorted(kernels))}); {_vector_instructions()}",
    )
    yield Row("two threads against one", one / two, "1.8", f"{two:.2f} s")
    for method, seconds in zip(("lagrangian", "corrected"), whole, strict=True):
        what = f"whole `solve`, {method}, against that NumPy sum"
        yield Row(what, numpy / seconds, "20", f"{seconds:.2f} s")


def _vector_instructions() -> str:
    """Cached code cannot be inspected, so the kernel is compiled afresh."""
    options = {k: v for k, v in add_tile.targetoptions.items() if k != "nopython"}
    fresh = numba.njit(add_tile.signatures[0], **options)(add_tile.py_func)
    assembly = fresh.inspect_asm(add_tile.signatures[0])
    registers = re.findall(r"vfn?m(?:add|sub)\w+pd.*%([xyz]mm)", assembly)
    counts = [f"{registers.count(name)} on {name}" for name in sorted(set(registers))]
    return "packed FMA instructions: " + (", ".join(counts) or "none of x86")
