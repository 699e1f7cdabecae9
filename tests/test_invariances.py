"""On random problems, what should not matter does not, within the estimates."""

from dataclasses import replace

import pytest

from invariances import CHANGES, distances, draw, other_gauge, other_method, time_in_two

_OBLIQUE_EDGE = 2e-5  # a region's own error, which is not the wave's


def assert_unchanged(case, changes):
    original = case.run()
    for change in changes:
        changed = change(case)
        estimate = original.attrs["error_estimate"] + changed.attrs["error_estimate"]
        worst = max(distances(original, changed).values())
        assert worst < 3 * estimate + _OBLIQUE_EDGE * (case.dimension > 1), change.__name__


@pytest.mark.parametrize("seed", [1, 2, 4, 5, 9, 12, 14, 23])
def test_in_1d(seed):
    assert_unchanged(draw(seed), CHANGES)


def test_in_2d():
    assert_unchanged(draw(61, 2, [40]), [one for one in CHANGES if one is not other_gauge])


@pytest.mark.parametrize("seed", [24, 27, 32])
def test_where_no_grid_can_go(seed):
    case = replace(draw(seed, 1, [1e7]), method="corrected")
    assert_unchanged(case, [one for one in CHANGES if one not in (other_method, time_in_two)])
