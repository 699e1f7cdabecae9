"""Files as people type and save them give the result of a clean one."""

import codecs

import numpy as np
import pytest

import diracbeam
from helpers import PACKET, distance, packet, psi

SAVED = {
    "BOM": codecs.BOM_UTF8 + PACKET.encode(),
    "CRLF": PACKET.replace("\n", "\r\n").encode(),
    "UTF-16": PACKET.encode("utf-16"),
    "UTF-16 without a mark": PACKET.encode("utf-16-be"),
    "Windows-1252": ("# Schrödinger’s µ\n" + PACKET).encode("cp1252"),
}
TYPED = [
    ("^", "**"),
    ("1/1024", "2^-10"),
    ("1/1024", "9.765625e-4"),
    ("-", "−"),
    ("0.6*i", "0.6j"),
    ("x1", "x"),
    ("[0, 0.5]", "[1/2, 0]"),
    ("[[-1, 1]]", "[-1, 1]"),
    ("\n  ", "\n\t"),
]


@pytest.fixture(scope="module")
def clean():
    return diracbeam.solve(packet())


@pytest.mark.parametrize(
    "data",
    [*SAVED.values(), *(PACKET.replace(*change).encode() for change in TYPED)],
    ids=[*SAVED, *(new for _, new in TYPED)],
)
def test_same_result(data, clean, tmp_path):
    (tmp_path / "p.yaml").write_bytes(data)
    assert distance(diracbeam.solve(diracbeam.load_problem(tmp_path / "p.yaml")), clean) < 1e-12


def test_one_time_needs_no_brackets():
    assert packet(times="0.5").times == (0.5,)


@pytest.mark.parametrize(("method", "error"), [("spectral", 1e-6), ("corrected", 1e-4)])
def test_time_zero_gives_the_initial_data(method, error):
    solution = diracbeam.solve(packet(times=0), method)
    x = solution["x1"].values
    initial = np.outer([1, 0.6j, 0, 0], np.exp(-30 * x**2 + 0.2j * x * 1024))
    assert distance(psi(solution)[0], initial) < error


def test_parameters_may_use_epsilon_and_each_other(clean):
    changed = packet(
        parameters={"k": "m/4", "m": "1024*epsilon"}, electric_potential="k*x^2 - x/10"
    )
    assert distance(diracbeam.solve(changed), clean) < 1e-10


def test_the_recorded_text_is_the_problem_that_was_solved(tmp_path):
    (tmp_path / "p.yaml").write_text(PACKET)
    problem = diracbeam.load_problem(tmp_path / "p.yaml", epsilon="1/64")
    (tmp_path / "again.yaml").write_text(problem.text)
    assert diracbeam.load_problem(tmp_path / "again.yaml").epsilon == 1 / 64
