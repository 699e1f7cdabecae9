"""Where the packet of Example 3 is on its slice, and how high, at each time."""

import diracbeam
from workflow.scripts.job import Job
from workflow.scripts.notation import inverse_of
from workflow.scripts.tables.writing import write_table

_CAPTION = "Example 3 on the slice x3 = 0: the centre of the density, and the largest amplitude."


def main(job: Job) -> None:
    solution = diracbeam.open_solution(job.input("solutions"))
    seen = diracbeam.observables(solution)
    frame = seen["mean_position"].to_dataset("axis").to_dataframe()[["x1", "x2"]].round(9)
    frame["peak"] = seen["density"].max(["x1", "x2", "x3"]).values ** 0.5
    frame["inverse_epsilon"] = inverse_of(solution.attrs["epsilon"])
    write_table(job.outputs["tables"], frame.reset_index(), _CAPTION)
