"""Read the workflow's config as a problem file is read, and check it as `solve` would."""

from diracbeam.errors import InputError
from diracbeam.planning.methods import method_named
from diracbeam.planning.settings import check_settings
from diracbeam.problem.expressions import CONSTANTS, parse_positive
from diracbeam.problem.model import Problem
from diracbeam.problem.text import parse_yaml, read_text
from diracbeam.results.names import require_free_names
from diracbeam.survey.settings import DESCRIPTIONS
from diracbeam.symbolic.complexes import Complex
from diracbeam.system.checking import choice, entries, within
from diracbeam.system.paths import PathLike


def read_keys(path: PathLike) -> dict[str, object]:
    text = read_text(path)
    with within(path):
        return parse_yaml(text)


def settings_at(settings: object, epsilon: float) -> dict[str, float | list[float]]:
    """Settings as numbers; their formulas may use `epsilon`."""
    names = CONSTANTS | {"epsilon": Complex(epsilon)}
    return {
        name: [parse_positive(entry, name, names) for entry in value]
        if isinstance(value, list)
        else parse_positive(value, name, names)
        for name, value in entries(settings, "", (), DESCRIPTIONS, "setting").items()
    }


def require_settings(method: str | None, settings: object, epsilon: float) -> None:
    numbers = settings_at(settings, epsilon)
    check_settings(method_named(method), numbers)


def options_of(
    command: str, method: str | None, settings: object, problem: Problem
) -> dict[str, object]:
    """The keywords of a `command` for the points of `problem`, from its settings in the config."""
    require_free_names(problem.sweep, command)
    if not (problem.energies if command == "spectrum" else problem.times):
        raise InputError(f"{command} needs `{'energies' if command == 'spectrum' else 'times'}`")
    if command != "spectrum":
        require_settings(method, settings, problem.epsilon)
        return {"method": method, **settings_at(settings, problem.epsilon)}
    if method:
        raise InputError("method: a spectrum has no choice of method")
    keys = entries(settings, "settings", (), ("tolerance", "states"))
    states = choice(str(keys.pop("states", "false")).lower(), "states", ("true", "false"))
    require_settings(None, keys, problem.epsilon)
    return {"states": states == "true", **settings_at(keys, problem.epsilon)}
