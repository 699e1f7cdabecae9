"""Where inputs are and results go. `inverse` stands for 1/ε.

`scope` is empty, or EVERYTHING for the tables and figures of that target. They share the solves.
"""

from collections.abc import Iterable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def located(path: str) -> str:
    """An input's path from the working folder, or else from the checkout."""
    return str(ROOT / path) if not Path(path).exists() and (ROOT / path).exists() else path


CONFIG = located("config/config.yaml")
PUBLISHED = located("config/published.csv")
TEMPLATE = located("workflow/scripts/report/page.html")
TEMPLATE_PARTS = sorted(map(str, (Path(TEMPLATE).parent / "parts").glob("*")))
ENVIRONMENT = str(ROOT / "environment.yml")

EVERYTHING = "everything/"

SOLUTION = "results/solutions/{group}/{study}/{method}/{inverse}.nc"
SHARD = "results/shards/{group}/{study}/{method}/{inverse}/{shard}_of_{shards}.nc"
REFERENCE = "results/references/{group}/{study}/{role}/{inverse}.nc"
ERRORS = "results/errors/{group}/{study}/{inverse}.nc"
RATES = "results/{scope}rates/{group}/{study}.nc"
MEASUREMENT = "results/{scope}measurements/{group}/{study}/{extra}.nc"
FIXED_MEASUREMENT = "results/measurements/{name}.nc"  # of no study, and so in no scope
ANIMATION = "results/{scope}figures/{group}/{study}/animation.gif"
REPORT = "results/{scope}report.html"


def tables(*stems: str) -> list[str]:
    return [
        f"results/{{scope}}tables/{stem}.{kind}" for stem in stems for kind in ("csv", "md", "tex")
    ]


def figures(*stems: str) -> list[str]:
    return [f"results/{{scope}}figures/{stem}.{kind}" for stem in stems for kind in ("png", "pdf")]


def paper_tables(numbers: Iterable[int]) -> list[str]:
    return tables("paper_errors", "paper_rates", "paper_readings", *(f"table{n}" for n in numbers))


def comparison(stem: str) -> list[str]:
    plots = figures(f"{stem}_convergence", f"{stem}_error_against_cost")
    return tables(f"{stem}_errors", f"{stem}_rates") + plots


WINDOW_OUTPUTS = tables("paper_window", "paper_window_entries") + figures("paper_window")
COST_TABLES = tables("cost_runs", "cost_exponents", "cost_crossover")
EXTRA_TABLES = tables("{group}/{study}/{extra}")
EXTRA_FIGURES = figures("{group}/{study}/{extra}")
GALLERY_MEASUREMENT = "results/measurements/gallery/{name}.nc"
GALLERY_FIGURES = figures("gallery/{name}")
SURVEY_PART, SURVEY_PART_SIZE = "results/measurements/survey/{first}_to_{stop}.nc", 10
SURVEY_OUTPUTS = tables("survey_runs", "survey_summary") + figures("survey")
SWEEP_POINT = "results/sweeps/{sweep}/points/{point}.nc"
SWEEP = "results/sweeps/{sweep}/result.nc"
SWEEP_FIGURES = figures("sweeps/{sweep}/result")
EXTRAS = {
    "series": EXTRA_FIGURES + EXTRA_TABLES,
    "snapshots": EXTRA_FIGURES,
    "animation": [ANIMATION],
    "folding": EXTRA_FIGURES,
    "refinement": EXTRA_FIGURES + EXTRA_TABLES,
    "uniformity": EXTRA_FIGURES + EXTRA_TABLES,
    "sampling": EXTRA_FIGURES + EXTRA_TABLES,
    "restarts": EXTRA_FIGURES + EXTRA_TABLES,
    "angles": EXTRA_FIGURES + EXTRA_TABLES,
    "grid_memory": EXTRA_TABLES,
}


def log_of(name: str) -> str:
    return f"results/logs/{name}.log"
