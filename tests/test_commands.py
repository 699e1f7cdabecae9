import os
import pty
import select
import signal
import subprocess
import sys
import termios
from pathlib import Path

import pytest
from PIL import Image

import diracbeam
from helpers import ROOT, axis, example, heed_ctrl_c, packet, solve_anyway


def test_solve_prints_its_account_and_compare_the_three_norms(command):
    status, output, errors = command("solve", "packet.yaml", "-o", "a.nc", "--epsilon", "1/256")
    assert (status, errors) == (0, "")
    for fact in ("corrected", "beams launched", "drift", "widest beam", "error estimate"):
        assert fact in output
    solution = diracbeam.open_solution("a.nc")
    doubled = solution.assign({name: 2 * solution[name] for name in ("psi_real", "psi_imag")})
    diracbeam.save(doubled, "b.nc")
    rows = [line.split() for line in command("compare", "b.nc", "a.nc")[1].splitlines()[1:]]
    assert [(row[1], float(row[3])) for row in rows] == [("l1", 1), ("l2", 1), ("linf", 1)] * 2


def test_warnings_follow_a_solution_into_later_commands(command):
    assert "too thin" in command("solve", "packet.yaml", "-o", "a.nc", "--spacing", "0.15")[2]
    assert "too thin" in command("plot", "a.nc", "-o", "a.png")[2]


def test_the_example_never_overwrites(command):
    assert command("example", "-o", "new.yaml")[0] == 0
    assert diracbeam.load_problem("new.yaml").dimension == 2
    assert command("example", "-o", "packet.yaml")[0] == 2


def test_help_imports_nothing_heavy():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "diracbeam", "--help"],
        capture_output=True,
        text=True,
    )
    assert "compare" in run.stdout
    assert "numpy" not in run.stderr


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_long_solve_shows_progress_and_stops_cleanly(stop, tmp_path):
    ours, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    solve = [sys.executable, "-m", "diracbeam", "solve", ROOT / "config/problems/check-case.yaml"]
    solve += ["-o", tmp_path / "out.nc", "--method", "spectral", "--epsilon", "1/32768"]
    process = subprocess.Popen(solve, stderr=terminal, preexec_fn=heed_ctrl_c)
    try:
        shown = b""
        while b"left" not in shown:
            assert select.select([ours], [], [], 300)[0]
            shown += os.read(ours, 1000)
        process.send_signal(stop)
        assert process.wait(120) == 130
    finally:
        process.kill()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("grid", "at", "maps"),
    [({}, {}, 3), ({}, {"x3": 0}, 1), ({"x": 0}, {}, 1), ({"x": 0, "y": 0}, {}, 0)],
)
def test_volumes_become_slices_maps_and_lines(grid, at, maps):
    cube = dict.fromkeys("xyz", axis(-0.4, 0.4, 16))
    solution = solve_anyway(example("example1", epsilon="1/128", grid=cube | grid), "lagrangian")
    figure = diracbeam.plot(solution, at=at)
    images = [image for axes in figure.axes for image in axes.images]
    assert len(images) == maps
    assert figure.axes[0].get_xlabel().startswith("$x_")
    for image in images:
        assert image.colorbar is not None
        assert image.get_array().max() == pytest.approx(float(solution["density"].max()))


def test_a_component_is_drawn_and_a_title_stays_text(tmp_path):
    solution = diracbeam.solve(packet())
    figure = diracbeam.plot(solution, tmp_path / "a.pdf", quantity="imag2", title=r"$\nonsense{$")
    assert (figure.axes[0].lines[0].get_ydata() == solution["psi_imag"][0, 1]).all()
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")


def test_an_animation_has_a_frame_for_each_time(command):
    command("solve", "packet.yaml", "-o", "a.nc")
    assert command("plot", "a.nc", "-o", "a.gif", "--quantity", "current")[0] == 0
    with Image.open(Path("a.gif")) as film:
        assert film.n_frames == 2
