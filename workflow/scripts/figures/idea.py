"""Rays, caustics and beams, on a packet that focuses itself."""

import numpy as np

import diracbeam
from diracbeam.study import drawing
from workflow.scripts.job import Job


def main(job: Job) -> None:
    initial = {"phase": "0.1*cos(5*x)", "amplitude": ["exp(-5*x^2)", 0, 0, 0], "band": "positive"}
    keys, times = {"epsilon": "1/400", "domain": [-2, 2]}, np.linspace(0, 1.6, 161)
    window = {"x": {"start": -0.6, "stop": 0.6, "points": 600}}
    problem = diracbeam.build_problem(initial=initial, grid=window, times=times, **keys)
    density = diracbeam.solve(problem, "spectral", threads=1, tolerance=1e-3)["density"]
    # Rays are smooth, and a plan's cost grows with the number of times.
    coarse = diracbeam.build_problem(initial=initial, times=times[::10], **keys)
    beams = diracbeam.trace_beams(coarse, "lagrangian", threads=1).isel(axis=0, second_axis=0)
    beams = beams.isel(beam=slice(None, None, len(beams["beam"]) // 60))
    figure, ((left, right),) = drawing.panels(1, 2, (4.4, 3.1), width_ratios=(3, 1), sharey=True)
    x, last = density["x1"].values, beams.isel(time=-1)
    drawing.draw_image(left, density**0.5, cmap="magma", aspect="auto")
    left.plot(beams["time"], beams["centre"], "w", linewidth=0.4, alpha=0.5)
    left.set(xlabel="time", ylabel="position", ylim=x[[0, -1]], title="|ψ| and rays, ε = 1/400")
    offsets = x[:, None] - last["centre"].values[::5]
    envelopes = np.exp(-last["hessian_imag"].values[::5] * offsets**2 / (2 * problem.epsilon))
    right.plot(envelopes / 2, x, "tab:orange", linewidth=0.7)
    right.plot(density[-1] ** 0.5, x, "k", linewidth=0.9)
    right.set(xlabel="|ψ|, and a few beams", title="at the last time")
    drawing.save_figure(figure, *job.outputs["figures"])
