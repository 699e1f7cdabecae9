"""Import and compile a method ahead of a solve, so that the solve's time is its own."""

import diracbeam


def warm_up(method: str) -> None:
    tiny = diracbeam.build_problem(
        epsilon=0.05,
        domain=[-4, 4],
        electric_potential="x^2/9",
        initial={"amplitude": ["exp(-x^2)", 0, 0, 0]},
        times=0.05,
    )
    diracbeam.solve(tiny, method, threads=1, tolerance=0.01)
