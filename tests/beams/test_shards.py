import pytest

import diracbeam
from helpers import axis, distance, example, packet, solve_anyway


@pytest.mark.parametrize("method", ["corrected", "lagrangian"])
@pytest.mark.parametrize(
    ("problem", "count"), [(example("crossed_fields", epsilon="1/2048"), 3), (packet(), 80)]
)
def test_shards_add_up_to_the_whole(method, problem, count):
    whole = diracbeam.solve(problem, method)
    shards = (diracbeam.solve(problem, method, shard=(k, count)) for k in range(count))
    merged = diracbeam.merge_shards(shards)
    assert distance(merged, whole) < 1e-12
    for name in ("beams", "probability_drift", "error_estimate", "widest_beam"):
        assert merged.attrs[name] == pytest.approx(whole.attrs[name])


def test_the_merged_solution_carries_the_warnings():
    problem = packet(grid={"x": axis(0.1, 1, 512)})
    shards = [solve_anyway(problem, "corrected", shard=(k, 2)) for k in range(2)]
    with pytest.warns(diracbeam.TrustWarning, match="left the grid"):
        diracbeam.merge_shards(shards)


def test_missing_repeated_and_foreign_shards_are_refused():
    first = diracbeam.solve(packet(), shard=(0, 2))
    foreign = diracbeam.solve(packet(epsilon="1/4096"), shard=(1, 2))
    for shards in ([], [first], [first, first], [first, foreign]):
        with pytest.raises(diracbeam.InputError, match="shards:"):
            diracbeam.merge_shards(shards)


def test_threads_change_nothing():
    problem = example("crossed_fields", epsilon="1/2048")
    assert distance(*(diracbeam.solve(problem, threads=n) for n in (1, 3))) == 0
