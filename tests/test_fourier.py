"""ducc0 is only an accelerator: SciPy gives the same results."""

import json
import subprocess
import sys

import numpy as np
import pytest

import diracbeam
from diracbeam.fourier import fft
from helpers import PACKET, distance, packet

WITHOUT_DUCC = """
import sys
from importlib import metadata
from diracbeam import cli

def version(name, installed=metadata.version):
    return installed("no-such-package" if name == "ducc0" else name)

sys.modules["ducc0"], metadata.version = None, version
sys.exit(cli.main(["solve", "p.yaml", "-o", "p.nc", "--method", "spectral"]))
"""


@pytest.fixture(params=["ducc0", "scipy"])
def back_end(request, monkeypatch):
    pytest.importorskip(request.param)
    if request.param == "scipy":
        monkeypatch.setattr(fft, "_ducc", lambda: None)


@pytest.mark.parametrize("forward", [True, False])
def test_transforms_are_numpys(back_end, forward):
    padded = np.random.default_rng(0).normal(size=(4, 12, 40)).view(complex)
    values, spare, other = padded[..., :15], padded[..., 15:].copy(), np.empty((4, 12, 15), complex)
    expected = np.fft.fft2(values) if forward else np.fft.ifft2(values) * 12 * 15
    assert distance(fft.transform(values, (1, 2), forward=forward), expected) < 1e-14
    for out in (other, values):
        fft.transform(values, (1, 2), forward=forward, out=out, threads=2)
        assert distance(out, expected) < 1e-14
    assert (padded[..., 15:] == spare).all()


def test_fast_lengths(back_end):
    assert [fft.fast_length(n) for n in (1, 7, 11, 49, 1001)] == [1, 8, 12, 50, 1024]


def test_a_solve_needs_no_ducc(tmp_path):
    (tmp_path / "p.yaml").write_text(PACKET)
    subprocess.run([sys.executable, "-c", WITHOUT_DUCC], cwd=tmp_path, check=True)
    solution = diracbeam.open_solution(tmp_path / "p.nc")
    assert "ducc0" not in json.loads(solution.attrs["package_versions"])
    assert distance(solution, diracbeam.solve(packet(), "spectral")) < 1e-11


@pytest.mark.parametrize(
    "shape", [(16, 16), (2, 30, 50), (18, 8), (1, 135, 20), (3, 12, 10, 32), (7, 40)]
)
@pytest.mark.parametrize("forward", [True, False])
def test_strips_of_single_precision_are_numpys_too(shape, forward):
    parts = np.random.default_rng(0).normal(size=(*shape, 2))
    values = parts.astype(np.float32).view(np.complex64)[..., 0]
    for axes in ([-1], [-2], [-2, -1]):
        axes = [len(shape) + n for n in axes]
        run, norm = (np.fft.fftn, "backward") if forward else (np.fft.ifftn, "forward")
        expected, own = run(values.astype(complex), axes=axes, norm=norm), values.copy()
        assert distance(fft.transform(values, axes, forward=forward), expected) < 5e-7
        assert distance(fft.transform(own, axes, forward=forward, out=own), expected) < 5e-7
