"""Laws whose expected values come from no solver."""

import pytest

from workflow.scripts.measurements.physics import CHECKS

METHODS = ["corrected", "lagrangian", "eulerian", "spectral"]
pytestmark = pytest.mark.filterwarnings("ignore::diracbeam.errors.TrustWarning")


@pytest.mark.parametrize("method", METHODS)
def test_cyclotron_period(method):
    assert CHECKS["cyclotron period"](method) < 5e-3  # The non-relativistic period is 0.2 off.


@pytest.mark.parametrize("method", METHODS)
def test_spin_precession(method):
    assert CHECKS["Thomas-BMT spin precession"](method) < 2e-2  # g = 2.1 would be 0.1 off.


@pytest.mark.parametrize(
    ("method", "error"),
    [("spectral", 2e-5), ("lagrangian", 1e-12), ("corrected", 2e-3), ("eulerian", 4e-3)],
)
def test_charge_conjugation(method, error):
    """The correction favours one handedness and the mesh one sign of ξ, within their errors."""
    assert CHECKS["charge conjugation"](method) < error


@pytest.mark.parametrize("gauge", ["static gauge", "time-dependent gauge"])
@pytest.mark.parametrize(
    ("method", "error"),
    [("spectral", 2e-5), ("corrected", 2e-3), ("lagrangian", 2e-2), ("eulerian", 2e-2)],
)
def test_gauge_invariance(gauge, method, error):
    """A beam's phase is quadratic and a gauge's is not, so beams obey it to their own order."""
    assert CHECKS[gauge](method) < error
