"""The files that the config asks for, and what each job needs to know."""

import itertools
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Protocol

from diracbeam import InputError
from diracbeam.study import METHODS, gallery, settings_at
from workflow import paths
from workflow.configuration import read_config
from workflow.dependencies import problem_content, problem_of
from workflow.schema import GROUPS, TARGETS, Config, Reference, Study
from workflow.sweeps import Points

# Studies whose errors share a table and a figure, by the stem of those files.
_COMPARISONS = {"accuracy": "true", "eulerian": "eulerian", "graphene": "graphene"}
_PAPER_TABLES = {"example1": (1,), "example2": (2, 3)}
_PAPER_FIGURES = {"1": "example1", "2": "example2", "3": "example2"}
_READS = {
    "grid_memory": ["errors"],
    "folding": ["reference", "eulerian"],
    "uniformity": ["reference"],
    "restarts": ["reference", "corrected"],
}
_MOTIONS = {"4": "example3", "4_steeper": "example3_steeper"}
_TABLES_MB = 1000  # for a job outside any study, which reads only tables


class Wildcards(Protocol):
    """Snakemake's, which has no types: the text of each wildcard of a job, by its name."""

    def __getattr__(self, name: str) -> str: ...

    def get(self, name: str, default: str = "", /) -> str: ...

    def items(self) -> Iterable[tuple[str, str]]: ...


def paper_first(wildcards: Wildcards) -> int:
    """A job's priority."""
    return int(wildcards.get("group") == "paper")


def _inverse(epsilon: float) -> str:
    return f"{1 / epsilon:.12g}"


def _changes_at(source: Study | Reference, epsilon: float) -> dict[str, object]:
    physical = problem_of(source.problem, source.changes).units
    return source.changes if physical else source.changes | {"epsilon": repr(epsilon)}


@dataclass(frozen=True)
class Entry:
    """A study with its place in the config."""

    group: str
    name: str
    study: Study
    scope: str

    @property
    def epsilons(self) -> list[float]:
        long = self.study.long_epsilons if self.scope else []
        return sorted({*self.study.epsilons, *long}, reverse=True)

    def path(self, pattern: str, **more: object) -> str:
        return pattern.format(group=self.group, study=self.name, scope=self.scope, **more)

    def at_each_epsilon(self, pattern: str, **more: object) -> list[str]:
        return [self.path(pattern, inverse=_inverse(e), **more) for e in self.epsilons]

    def at_smallest_epsilon(self, pattern: str, **more: object) -> str:
        return self.at_each_epsilon(pattern, **more)[-1]

    @property
    def labels(self) -> dict[str, str]:
        """`time_unit` is empty unless the problem has `units`, and with them no ε to show."""
        units = problem_of(self.study.problem, self.study.changes).units
        names = {"name": self.name, "title": self.study.title or self.name}
        return names | {"time_unit": units.time if units else ""}

    def shard_files(self, method: str, inverse: str) -> list[str]:
        count = self.study.shards if METHODS[method].splits and self.study.shards > 1 else 0
        place = {"method": method, "inverse": inverse, "shards": count}
        return [self.path(paths.SHARD, shard=index, **place) for index in range(count)]

    def solve_spec(self, wildcards: Wildcards) -> dict[str, object]:
        """For a solution or one of its shards; or, given a `role`, for a reference."""
        study, role, inverse = self.study, wildcards.get("role", "solution"), wildcards.inverse
        epsilon = {_inverse(e): e for e in self.epsilons}.get(inverse, 1 / float(inverse))
        source = study.reference if study.reference and role != "solution" else study
        if isinstance(source, Reference):
            method = source.method
            check = (role == "check" and source.check) or {}
            settings = settings_at(source.settings, epsilon) | settings_at(check, epsilon)
        else:
            method = wildcards.method
            settings = settings_at(study.settings.get(method, {}), epsilon)
        return {
            "method": method,
            "role": role,
            "content": problem_content(source.problem, source.changes),
            "changes": _changes_at(source, epsilon),
            "settings": settings,
            "shard": [int(wildcards.get("shard", "0")), int(wildcards.get("shards", "1"))],
            # A solve that is only timed would fill the disk for nothing.
            "keep_wave": self.group != "cost" or bool(study.reference or study.extras),
        }

    def compared(self, inverse: str) -> list[str]:
        """The solutions at one ε, then their reference and its check if there are any."""
        reference = self.study.reference
        roles = [] if not reference else ["reference"] + ["check"] * (reference.check is not None)
        return [
            *(self.path(paths.SOLUTION, method=m, inverse=inverse) for m in self.study.methods),
            *(self.path(paths.REFERENCE, role=role, inverse=inverse) for role in roles),
        ]

    def measurement_spec(self, extra: str) -> dict:
        study, epsilons = self.study, self.epsilons if extra == "sampling" else self.epsilons[-1:]
        spec = {"changes": study.changes, "epsilons": epsilons, "everything": bool(self.scope)}
        if extra == "series":
            settings = settings_at(study.settings.get(study.methods[0], {}), epsilons[0])
            spec |= {"method": study.methods[0], "settings": settings}
            spec["changes"] = _changes_at(study, epsilons[0])
        return spec | {"content": problem_content(study.problem, study.changes)}

    def measured(self, extra: str) -> dict[str, str]:
        """The study's results that a measurement reads, by name."""
        files = {
            "errors": self.at_smallest_epsilon(paths.ERRORS),
            "reference": self.at_smallest_epsilon(paths.REFERENCE, role="reference"),
            "eulerian": self.at_smallest_epsilon(paths.SOLUTION, method="eulerian"),
            "corrected": self.at_smallest_epsilon(paths.SOLUTION, method="corrected"),
        }
        return {name: files[name] for name in _READS.get(extra, ())}

    def drawn(self, extra: str) -> str:
        if extra == "snapshots":
            return self.at_smallest_epsilon(paths.SOLUTION, method=self.study.methods[0])
        return self.path(paths.MEASUREMENT, extra=extra)

    def extra_outputs(self) -> list[str]:
        patterns = [(extra, path) for extra in self.study.extras for path in paths.EXTRAS[extra]]
        return [self.path(pattern, extra=extra) for extra, pattern in patterns]


@dataclass(frozen=True)
class Plan:
    config: Config
    scope: str = ""

    @staticmethod
    def or_exit(given: Mapping[str, object], files: Iterable[str | Path]) -> "Plan":
        try:
            return Plan(read_config(given, files))
        except InputError as error:
            print(f"diracbeam: error: {error}", file=sys.stderr)
            raise SystemExit(2) from None

    def entries(self, group: str) -> list[Entry]:
        studies = self.config.groups.get(group, {}).items()
        entries = (Entry(group, name, study, self.scope) for name, study in studies)
        return [entry for entry in entries if entry.epsilons]

    def entry(self, group: str, name: str) -> Entry:
        for entry in self.entries(group):
            if entry.name == name:
                return entry
        raise InputError(f"the config has no study {group}.{name} with `epsilons`")

    def of(self, wildcards: Wildcards) -> "Plan":
        """The plan in a job's scope. A solve has none, and may be at any ε."""
        return replace(self, scope=wildcards.get("scope", paths.EVERYTHING))

    def __getitem__(self, wildcards: Wildcards) -> Entry:
        return self.of(wildcards).entry(wildcards.group, wildcards.study)

    def memory(self, wildcards: Wildcards) -> int:
        """A job's megabytes."""
        if wildcards.get("sweep"):
            return self.config.sweeps[wildcards.sweep].memory_mb
        return self[wildcards].study.memory_mb if wildcards.get("study") else _TABLES_MB

    def sweep(self, wildcards: Wildcards) -> Points:
        return self._sweeps[wildcards.sweep]

    @cached_property
    def _sweeps(self) -> dict[str, Points]:
        return {name: Points(name, sweep) for name, sweep in self.config.sweeps.items()}

    def rates(self, group: str, with_reference: bool = False) -> list[str]:
        return [
            entry.path(paths.RATES)
            for entry in self.entries(group)
            if entry.study.methods and (entry.study.reference or not with_reference)
        ]

    def comparison(self, stem: str) -> list[str]:
        """The rates behind the error tables and figures with a stem."""
        for group, its_stem in _COMPARISONS.items():
            if stem == its_stem:
                return self.rates(group, with_reference=True)
        return [self.entry("studies", stem.removeprefix("study_")).path(paths.RATES)]

    @property
    def paper_tables(self) -> list[int]:
        return sorted(
            number for name in self.config.groups["paper"] for number in _PAPER_TABLES.get(name, ())
        )

    @property
    def scans_window(self) -> bool:
        return 2 in self.paper_tables

    def window_inputs(self) -> dict[str, list[str]]:
        """The solutions and references behind the paper's tables."""
        return {
            f"{_PAPER_FIGURES[figure]}_{kind}": files
            for figure in ("1", "2")
            if int(figure) in self.paper_tables
            for kind, files in self.paper_panels(figure).items()
        }

    def paper_entry(self, figure: str) -> Entry:
        return self.entry("paper", (_PAPER_FIGURES | _MOTIONS)[figure])

    def paper_panels(self, figure: str) -> dict[str, list[str]]:
        """The solutions and references from which one of the paper's figures is drawn."""
        entry = self.paper_entry(figure)
        solutions = entry.at_each_epsilon(paths.SOLUTION, method="lagrangian")
        if figure in _MOTIONS:
            return {"solutions": solutions[-1:]}
        references = entry.at_each_epsilon(paths.REFERENCE, role="reference")
        return {"solutions": solutions, "references": references}

    def outputs(self, group: str) -> list[str]:
        """The tables and figures of one target."""
        if group == "gallery":
            figures = itertools.product(gallery.NAMES, paths.GALLERY_FIGURES)
            return [path.format(scope=self.scope, name=name) for name, path in figures]
        if group == "sweeps":
            figures = itertools.product(self.config.sweeps, paths.SWEEP_FIGURES)
            return [path.format(scope=self.scope, sweep=name) for name, path in figures]
        entries, files = self.entries(group), []
        if group == "paper":
            for figure, name in (_PAPER_FIGURES | _MOTIONS).items():
                if name in self.config.groups["paper"]:
                    files += paths.figures(f"figure{figure}")
                    files += paths.tables(f"{name}_motion") if figure in _MOTIONS else []
            if self.paper_tables:
                files += paths.paper_tables(self.paper_tables)
                files += paths.figures("paper_convergence", "paper_agreement")
                files += paths.WINDOW_OUTPUTS if self.scans_window else []
        elif group == "cost" and self.rates(group):
            files += paths.COST_TABLES + paths.figures("cost")
        elif group == "studies":
            for entry in entries:
                if entry.study.methods:
                    files += paths.comparison(f"study_{entry.name}")
        elif self.rates(group, with_reference=True):
            files += paths.comparison(_COMPARISONS[group])
        if group == "accuracy":
            files += paths.tables("physics_checks") + paths.figures("idea")
            files += paths.SURVEY_OUTPUTS if self.scope and self.config.survey else []
        files = [path.format(scope=self.scope) for path in files]
        return files + [path for entry in entries for path in entry.extra_outputs()]

    @property
    def survey_parts(self) -> list[str]:
        count, size = self.config.survey, paths.SURVEY_PART_SIZE
        spans = ((first, min(first + size, count)) for first in range(0, count, size))
        return [paths.SURVEY_PART.format(first=first, stop=stop) for first, stop in spans]

    def reported(self) -> dict[str, list[str]]:
        """The outputs in the report, by target."""
        wanted = (*GROUPS, "sweeps", *self.config.targets) if self.scope else self.config.targets
        return {target: self.outputs(target) for target in TARGETS if target in wanted}

    def report_spec(self) -> dict:
        titles = {group: [e.labels for e in self.entries(group)] for group in self.reported()}
        return {"studies": titles, "everything": bool(self.scope)}
