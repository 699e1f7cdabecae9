"""Read the workflow's config as a problem file is read, and check it as `solve` would."""

from diracbeam.planning.methods import method_named
from diracbeam.planning.settings import check_settings
from diracbeam.problem.expressions import CONSTANTS, parse_positive
from diracbeam.problem.text import parse_yaml, read_text
from diracbeam.survey.settings import DESCRIPTIONS
from diracbeam.symbolic.complexes import Complex
from diracbeam.system.checking import entries, within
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


def require_settings(method: str, settings: object, epsilon: float) -> None:
    numbers = settings_at(settings, epsilon)
    check_settings(method_named(method), numbers)
