"""Small random problems, and changes to them that must leave the observables alone."""

import re
import warnings
from dataclasses import dataclass

import numpy as np

import diracbeam


@dataclass(frozen=True)
class Case:
    keys: dict
    method: str

    @property
    def dimension(self):
        return len(self.keys["domain"])

    def run(self, function=diracbeam.observe, method=None, **changes):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", diracbeam.TrustWarning)
            problem = diracbeam.build_problem(**self.keys | changes)
            return function(problem, method or self.method, threads=1)


def draw(seed, dimension=1, inverse_epsilons=(128, 256)):
    """Any boundary, either band, and a packet that may leave, turn round or wrap."""
    random = np.random.default_rng(seed)

    def number(low, high):
        return round(float(random.uniform(low, high)), 3)

    boundary = random.choice(["open", "open", "periodic", None])
    half, y = (1 if boundary else 2.5), "y" if dimension == 2 else "0"
    momenta = [number(0.5, 1) * random.choice([-1, 1]), number(-0.6, 0.6)]
    if boundary == "periodic":
        potential, across = f"{number(0, 0.08)}*cos(pi*(x + {y}))", f"{number(0, 0.2)}*sin(pi*x)"
    else:
        potential = f"{number(-0.1, 0.1)}*x + {number(-0.04, 0.04)}*(x - {y})^2"
        across = f"{number(-0.3, 0.3)}*x"
    envelope = f"exp(-{number(30, 50)}*((x - {number(-0.15, 0.15)})^2 + {y}^2))"
    last = number(0.8, 2.4)
    keys = {
        "epsilon": 1 / random.choice(inverse_epsilons),
        "domain": [[-half, half]] * dimension,
        "boundary": boundary and str(boundary),
        "mass": number(0.6, 1.2),
        "electric_potential": potential,
        "vector_potential": ["0", across, "0"],
        "initial": {
            "phase": f"{momenta[0]}*x + {momenta[1]}*{y} + {number(-0.1, 0.1)}*x^2",
            "amplitude": [envelope, f"{number(-1, 1)}*{envelope}"],
            "band": str(random.choice(["positive", "negative", "both"])),
        },
        "regions": {"a": f"x + {y}/2 > {number(-0.7, 0.7)}", "b": f"abs(x) < {number(0.2, 0.8)}"},
        "times": [round(last * 0.6, 3), last],
    }
    return Case(keys, str(random.choice(["corrected", "spectral", "auto"])))


def _written(value, names):
    """With each of the `names` in its formulas replaced."""
    if isinstance(value, dict):
        return {key: _written(item, names) for key, item in value.items()}
    if isinstance(value, list):
        return [_written(item, names) for item in value]
    return re.sub(r"\b[xy]\b", lambda name: names[name[0]], str(value))


def _formulas(case, names):
    keys = ("mass", "electric_potential", "vector_potential", "initial", "regions")
    return {key: _written(case.keys[key], names) for key in keys}


def other_method(case):
    return case.run(method="corrected" if case.method == "spectral" else "spectral")


def time_in_two(case):
    first = case.run(diracbeam.solve, times=0.4 * case.keys["times"][-1])
    return case.run(initial={"file": first})


def packet_in_two(case):
    """The halves overlap, and their phases differ by a constant."""
    whole = case.keys["initial"]
    parts = [("(0.5 + x)", "0"), ("(0.5 - x)*exp(-0.3j)", "0.3*epsilon")]
    halves = [
        whole
        | {"phase": f"{whole['phase']} + {turn}"}
        | {"amplitude": [f"{factor}*{part}" for part in whole["amplitude"]]}
        for factor, turn in parts
    ]
    return case.run(initial=halves)


def other_origin(case, shift=37.3):
    moved = _formulas(case, {"x": f"(x - {shift})", "y": f"(y - {shift})"})
    series = case.run(**moved, domain=(np.array(case.keys["domain"]) + shift).tolist())
    return series.assign(mean_position=series["mean_position"] - shift)


def other_gauge(case):
    """By χ, which repeats on a torus up to whole turns. The energy moves by ∂χ/∂t."""
    keys, turns = case.keys, 2 * np.pi * case.keys["epsilon"] * 20
    chi, slope = f"{turns}*x + 0.1*sin(pi*x)", f"{turns} + 0.1*pi*cos(pi*x)"
    series = case.run(
        electric_potential=f"{keys['electric_potential']} + 0.7",
        vector_potential=[slope, *keys["vector_potential"][1:]],
        initial=keys["initial"] | {"phase": f"{keys['initial']['phase']} + {chi}"},
    )
    return series.assign(energy=series["energy"] - 0.7)


def other_units(case, length=700.0, speed=1e6):
    """In nm, fs and meV, with a charge for which the vector potential needs no sign."""
    keys, hbar = case.keys, 6.62607015e-34 / (2 * np.pi)
    energy = hbar * speed / (keys["epsilon"] * length * 1e-9) / 1.602176634e-22
    scaled = _formulas(case, {"x": f"(x/{length})", "y": f"(y/{length})"})
    series = case.run(
        epsilon=None,
        units={"length": "nm", "time": "fs", "energy": "meV", "speed": speed, "charge": 1},
        domain=(np.array(keys["domain"]) * length).tolist(),
        times=[time * length for time in keys["times"]],
        mass=f"{energy}*{scaled['mass']}",
        electric_potential=f"{energy}*({scaled['electric_potential']})",
        vector_potential=[f"{energy}*({part})" for part in scaled["vector_potential"]],
        initial=scaled["initial"] | {"phase": f"({scaled['initial']['phase']})/{keys['epsilon']}"},
        regions=scaled["regions"],
    )
    sizes = {"mean_position": length, "mean_momentum": energy, "energy": energy}
    sizes["probability"] = length**case.dimension
    series.attrs["initial_probability"] /= sizes["probability"]
    return series.assign({name: series[name] / size for name, size in sizes.items()})


CHANGES = [other_method, time_in_two, packet_in_two, other_origin, other_gauge, other_units]


def distances(first, second):
    """By variable. A mean counts as much as the share of the wave that is left to take it over."""

    def integrals(series):
        share = series["probability"] / series.attrs["initial_probability"]
        means = series.drop_vars(["probability", "region_probability"]).fillna(0) * share
        return means.assign(probability=share, region_probability=series["region_probability"])

    a, b = integrals(first), integrals(second)
    return {name: float(np.abs(a[name].values - b[name].values).max()) for name in a}
