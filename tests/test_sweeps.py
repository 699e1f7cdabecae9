"""A sweep gives what its points give alone, marks those that fail, and resumes."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import diracbeam
from diracbeam.problem.text import parse_yaml
from diracbeam.sweeps import running
from helpers import axis, heed_ctrl_c

FLYING = """\
epsilon: 1/64
mass: 0
parameters: {k: 1, start: 0}
sweep: {k: [1, -1.5], start: {start: -0.2, stop: 0.2, points: 3}}
domain: [-2, 2]
initial: {phase: k*x, amplitude: [exp(-20*(x - start)^2), 0], band: positive}
regions: {right: x > 0}
times: [0, 0.5]
"""


def flying(**changes):
    return diracbeam.build_problem(**parse_yaml(FLYING) | changes)


@pytest.mark.parametrize("threads", [1, 2])
def test_each_parameter_is_a_leading_dimension(threads):
    sweep = diracbeam.observe(flying(), "auto", threads=threads)
    position = sweep["mean_position"]
    assert position.dims == ("k", "start", "time", "axis")
    assert sweep["k"].values.tolist() == [1, -1.5]
    assert abs(position - sweep["start"] - np.sign(sweep["k"]) * sweep["time"]).max() < 1e-3
    assert not (sweep["failed"] | sweep["warned"]).any()
    assert sweep["error_estimate"].max() == sweep.attrs["error_estimate"] < 1e-3


def test_solutions_share_the_finest_grid_and_each_is_a_solution():
    sweep = diracbeam.solve(flying(sweep={"k": [1, 4]}), "spectral")
    alone = diracbeam.solve(flying(sweep={}, parameters={"k": 4, "start": 0}), "spectral")
    assert diracbeam.compare(sweep.sel(k=4), alone)["relative"].max() < 1e-12
    assert diracbeam.observables(sweep.sel(k=1))["mean_position"][-1] == pytest.approx(0.5)
    with pytest.raises(diracbeam.InputError, match="one point of a sweep"):
        diracbeam.observables(sweep)


def test_a_point_that_fails_or_warns_is_marked_and_the_others_are_kept(tmp_path):
    with pytest.warns(diracbeam.TrustWarning) as caught:
        sweep = diracbeam.observe(flying(sweep={"start": [0, 1.7, 100]}), "spectral")
    assert sweep["failed"].values.tolist() == [False, False, True]
    assert sweep["warned"].values.tolist() == [False, True, False]
    assert "at start = 100: initial.amplitude: it is zero" in str(caught[0].message)
    assert "edge of the periodic box" in sweep["message"][1].item()
    assert sweep["energy"].notnull().all("time").values.tolist() == [True, True, False]
    for name in ("sweep.nc", "sweep.csv"):
        diracbeam.save(sweep, tmp_path / name)
        again = diracbeam.open_solution(tmp_path / name)
        for variable in ("mean_position", "region_probability", "failed", "warned"):
            xr.testing.assert_equal(again[variable], sweep[variable])


def test_times_may_differ_and_a_parameter_may_be_called_energy():
    keys = {"parameters": {"energy": 1, "k": "energy", "start": 0}, "times": [0, "0.5/energy"]}
    sweep = diracbeam.observe(flying(sweep={"energy": [1, 2]}, **keys), "auto")
    np.testing.assert_allclose(sweep["time_values"], [[0, 0.5], [0, 0.25]])
    np.testing.assert_allclose(sweep["mean_energy"][:, -1], [1, 2], atol=1e-3)


def test_levels_are_padded_and_drawn():
    keys = {"mass": "k*x", "energies": [-0.01, 0.5], "regions": {}, "sweep": {"k": [1, 2]}}
    initial = {"amplitude": ["exp(-20*(x - 0.2)^2)", 0]}
    sweep = diracbeam.spectrum(flying(initial=initial, **keys))
    for levels in sweep["level_energy"]:
        right = np.sqrt(np.arange(8 / levels["k"] + 0.5) * float(levels["k"]) / 32)
        assert levels.dropna("level").values == pytest.approx(right, abs=1e-4)
    (dots,) = diracbeam.plot(sweep).axes[0].collections
    assert dots.get_offsets()[:, 1].count() == 9 + 5


def test_it_is_drawn_as_curves_or_as_a_map():
    sweep = diracbeam.observe(flying(), "auto")
    lines = diracbeam.plot(sweep).axes[0].lines
    np.testing.assert_array_equal(lines[1].get_ydata(), sweep["region_probability"][1, :, -1, 0])
    (line,) = diracbeam.plot(sweep, quantity="mean_position", time=0, at={"k": 1}).axes[0].lines
    np.testing.assert_allclose(line.get_ydata(), [-0.2, 0, 0.2], atol=1e-4)
    dense = sweep[["region_probability"]].interp(
        k=np.linspace(-1, 1, 9), start=np.linspace(0, 0.2, 10)
    )
    assert diracbeam.plot(dense).axes[0].collections[0].get_array().shape == (10, 9)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sweep": {"kk": [1]}}, "sweep.kk: it is not one of the `parameters`; did you mean 'k'"),
        ({"sweep": {"k": []}}, "sweep.k: give at least one value"),
        ({"sweep": {"k": axis(1, 2, 101), "start": axis(0, 1, 100)}}, "the limit is 10,000"),
        ({"sweep": {"k": axis(1, 2, 9000)}, "grid": {"x": axis(0, 1, 1e7)}}, "GB of memory"),
        ({"sweep": {"start": [50, 60]}}, "every point failed"),
        ({"parameters": {"k": 1, "start": 0, "time": 1}, "sweep": {"time": [1]}}, "uses that name"),
    ],
)
def test_what_cannot_be_swept_is_refused(changes, message):
    with pytest.raises(diracbeam.InputError, match=message):
        diracbeam.solve(flying(**changes))


def test_in_python_it_goes_on_after_an_interruption(monkeypatch):
    def stopping(run, problem, point):
        if point == {"k": -1.5, "start": 0}:
            raise KeyboardInterrupt
        return honest(run, problem, point)

    honest = running.result_at
    with monkeypatch.context() as patch:
        patch.setattr(running, "result_at", stopping)
        with pytest.raises(KeyboardInterrupt):
            diracbeam.observe(flying(), "auto", threads=1)
    resumed = [diracbeam.observe(flying(), "auto").attrs["resumed_points"] for _ in range(2)]
    assert resumed == [4, 0]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_the_command_goes_on_after_an_interruption(stop, command):
    Path("a.yaml").write_text(FLYING.replace("points: 3", "points: 16"))
    words = ["observe", "a.yaml", "-o", "a.nc", "--method", "auto", "--threads", "2"]
    process = subprocess.Popen(
        [sys.executable, "-m", "diracbeam", *words], stderr=subprocess.PIPE, preexec_fn=heed_ctrl_c
    )
    while process.poll() is None and not list(Path().glob("a.nc.points/point-*")):
        time.sleep(0.01)
    process.send_signal(stop)
    errors = process.communicate(timeout=120)[1].decode()  # It ends once no worker is left.
    assert ("the same command goes on" in errors) == (stop == signal.SIGINT)
    assert not Path("a.nc").exists()
    Path("a.nc.points/.0123456789ab.partial.nc").touch()  # as if it were killed while it wrote
    assert command(*words)[0] == 0
    sweep = diracbeam.open_solution("a.nc")
    assert 0 < sweep.attrs["resumed_points"] < 32
    assert sweep["mean_position"].notnull().all()
    assert not Path("a.nc.points").exists()
