"""The table of routes. Among equals the earlier one is taken."""

from typing import NamedTuple

from diracbeam.planning.methods import AUTO, CORRECTED, EULERIAN, LAGRANGIAN, SPECTRAL, Method
from diracbeam.routes import ensemble, guided, lagrangian, moving_mesh, relay
from diracbeam.routes.eulerian import route as eulerian
from diracbeam.routes.grid import route as grid
from diracbeam.routes.ladder import route as ladder
from diracbeam.routes.lattice import route as lattice
from diracbeam.routes.protocol import Route


class Entry(NamedTuple):
    name: str
    route: Route
    methods: tuple[Method, ...]  # that may take it; under `auto`, a result is put down to the first


ROUTES = [
    Entry("grid", grid, (SPECTRAL, AUTO)),
    Entry("ladder", ladder, (SPECTRAL, AUTO)),
    Entry("ensemble", ensemble, (CORRECTED, LAGRANGIAN, EULERIAN, AUTO)),
    Entry("lattice", lattice, (CORRECTED, AUTO)),
    Entry("guided", guided, (CORRECTED, AUTO)),
    Entry("moving_mesh", moving_mesh, (CORRECTED, AUTO)),
    Entry("relay", relay, (CORRECTED, AUTO)),
    # The paper's two are of first order, and never the cheapest way to a tolerance.
    Entry("lagrangian", lagrangian, (LAGRANGIAN,)),
    Entry("eulerian", eulerian, (EULERIAN,)),
]


def routes_of(method: Method) -> list[Entry]:
    return [entry for entry in ROUTES if method in entry.methods]
