"""A solution at its times: side by side, or as a film."""

import diracbeam
from diracbeam.plots.drawing import epsilon_label
from workflow.scripts.job import Job


def main(job: Job) -> None:
    solution = diracbeam.open_solution(job.input("data"))
    facts = solution.attrs
    epsilon = epsilon_label(facts.get("scaled_epsilon", facts["epsilon"]))
    title = f"{job.spec['title']}: {facts['method']}, {epsilon}"
    for path in job.outputs["figures"]:
        diracbeam.plot(solution, path, title=title)
