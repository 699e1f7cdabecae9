"""A solution at its times: side by side, or as a film."""

import diracbeam
from diracbeam.study import drawing
from workflow.scripts.cropping import visible_window
from workflow.scripts.job import Job


def main(job: Job) -> None:
    solution = diracbeam.open_solution(job.input("data"))
    density = solution.get("cell_density", solution["density"])
    faintest = 1e-2 if density[0].squeeze().ndim > 1 else 1e-5  # A line shows more than a colour.
    solution = solution.isel(visible_window(density, faintest))
    epsilon = (
        "" if job.spec["time_unit"] else f", {drawing.epsilon_label(solution.attrs['epsilon'])}"
    )
    title = job.spec["title"] + epsilon
    for path in job.outputs["figures"]:
        diracbeam.plot(solution, path, quantity="amplitude", title=title, outline=True)
