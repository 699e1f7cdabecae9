"""What the config may say. Values arrive as text, so numbers may be formulas such as 1/512."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    PositiveInt,
    StringConstraints,
    model_validator,
)

from diracbeam.errors import InputError, suggestion
from diracbeam.problem.expressions import CONSTANTS, parse_positive
from diracbeam.problem.loading import listed, load_problem
from diracbeam.settings import DEFAULT_METHOD, LAUNCHED, METHODS, check_settings
from diracbeam.symbolic.complexes import Complex
from workflow.paths import EXTRAS, located

GROUPS = ("paper", "eulerian", "accuracy", "cost", "studies")


def _among(choices: tuple[str, ...]) -> BeforeValidator:
    def checked(value: Any) -> list[str]:
        for name in listed(value):
            if name not in choices:
                raise InputError(f"'{name}' is unknown; {suggestion(str(name), choices)}")
        return list(dict.fromkeys(listed(value)))

    return BeforeValidator(checked)


def _epsilons(value: Any) -> list[float]:
    if value == []:
        raise InputError("give at least one epsilon")
    return sorted({parse_positive(item, "epsilon") for item in listed(value)}, reverse=True)


_Formulas = dict[str, str | list[str]]


def settings_at(settings: _Formulas, epsilon: float) -> dict[str, Any]:
    """Settings as numbers; their formulas may use `epsilon`."""
    names = CONSTANTS | {"epsilon": Complex(epsilon)}
    return {
        name: [parse_positive(entry, name, names) for entry in value]
        if isinstance(value, list)
        else parse_positive(value, name, names)
        for name, value in settings.items()
    }


class _Section(BaseModel):
    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            raise InputError("expected 'key: value' entries")
        for name in value:
            if name not in cls.model_fields:
                raise InputError(f"{name}: unknown key; {suggestion(name, cls.model_fields)}")
        return value


class Reference(_Section):
    method: Literal["spectral", "at_rest"] = "spectral"
    problem: Annotated[str, AfterValidator(located)] = ""
    changes: dict[str, Any] | None = None
    settings: _Formulas = {}
    check: _Formulas | None = None
    threads: PositiveInt = 1


class Study(_Section):
    problem: Annotated[str, AfterValidator(located)]
    title: str = ""
    epsilons: Annotated[list[float], BeforeValidator(_epsilons)] = []
    long_epsilons: Annotated[list[float], BeforeValidator(_epsilons)] = []
    methods: Annotated[list[str], _among(METHODS)] = [DEFAULT_METHOD]
    changes: dict[str, Any] = {}
    settings: dict[str, _Formulas] = {}
    reference: Annotated[
        Reference | None, BeforeValidator(lambda value: None if value == "none" else value)
    ] = Reference.model_construct()
    extras: Annotated[list[str], _among(tuple(EXTRAS))] = []
    shards: PositiveInt = 1
    threads: PositiveInt = 1
    memory_mb: PositiveInt = 2000

    @model_validator(mode="after")
    def _complete(self) -> Self:
        """Fill in the defaults that depend on other keys, and refuse now what would fail later."""
        if "epsilon" in self.changes:
            raise InputError("changes.epsilon: give it under `epsilons`")
        problem = load_problem(self.problem, **self.changes)
        if not self.epsilons and not self.long_epsilons:
            self.epsilons = [problem.epsilon]
        epsilon = max(self.epsilons + self.long_epsilons)
        for method, settings in self.settings.items():
            check_settings(method, settings_at(settings, epsilon))
        if reference := self.reference:
            reference.problem = reference.problem or self.problem
            reference.changes = self.changes if reference.changes is None else reference.changes
            load_problem(reference.problem, **reference.changes)
            for settings in (reference.settings, reference.check or {}):
                check_settings("spectral", settings_at(settings, epsilon))
        if self.shards > 1 and not set(self.methods) & set(LAUNCHED):
            raise InputError(f"shards: only {' and '.join(LAUNCHED)} solves can be split")
        for extra in set(self.extras) & {"folding", "uniformity"}:
            if problem.dimension > 1 or not self.reference or "eulerian" not in self.methods:
                raise InputError(f"extras: {extra} needs 1D, a reference and the eulerian method")
        for extra in set(self.extras) & {"snapshots", "animation", "grid_memory"}:
            if not self.methods:
                raise InputError(f"extras: {extra} needs a method")
        return self


Studies = dict[Annotated[str, StringConstraints(pattern=r"^\w[\w-]*$")], Study]


class Config(_Section):
    targets: Annotated[list[str], _among(GROUPS)] = list(GROUPS)
    paper: Studies = {}
    eulerian: Studies = {}
    accuracy: Studies = {}
    cost: Studies = {}
    studies: Studies = {}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for name, study in self.paper.items():
            if name not in ("example1", "example2", "example3", "example3_steeper"):
                raise InputError(f"paper.{name}: the paper has no such example; use `studies`")
            if "lagrangian" not in study.methods or not ("example3" in name or study.reference):
                raise InputError(f"paper.{name}: it needs the lagrangian method and a reference")
            if not study.epsilons:
                raise InputError(f"paper.{name}: it needs `epsilons` beside `long_epsilons`")
        for study in self.studies.values():
            if "extras" not in study.model_fields_set and study.methods:
                study.extras = ["snapshots"]
        return self
