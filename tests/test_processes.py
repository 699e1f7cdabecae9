"""Problems travel to other processes, and NumPy's numbers serve as Python's do."""

import copy
import dataclasses
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import diracbeam
from helpers import distance, example, packet

COPIES = {"pickle": lambda item: pickle.loads(pickle.dumps(item)), "deepcopy": copy.deepcopy}
POOLS = {
    "spawn": lambda: ProcessPoolExecutor(1, multiprocessing.get_context("spawn")),
    "fork": lambda: ProcessPoolExecutor(2, multiprocessing.get_context("fork")),
    "threads": lambda: ThreadPoolExecutor(2),
}


@pytest.mark.parametrize("way", COPIES)
@pytest.mark.parametrize(
    "problem",
    [
        packet(times=np.linspace(0, 0.5, 3), vector_potential=[0, "atan2(x, 3)", 0]),
        example("driven", epsilon="1/1024", times=0.3),
        dataclasses.replace(packet(), times=(0.1,)),
    ],
)
def test_a_copy_has_the_same_solution(problem, way):
    copied = COPIES[way](problem)
    assert (copied.text, copied.times) == (problem.text, problem.times)
    assert distance(diracbeam.solve(copied), diracbeam.solve(problem)) < 1e-13


@pytest.mark.parametrize("kind", POOLS)
def test_a_pool_solves_a_sweep(kind):
    problems = [packet(epsilon=1 / inverse) for inverse in (512, 1024)]
    expected = [diracbeam.solve(problem) for problem in problems]
    with POOLS[kind]() as pool:
        found = list(pool.map(diracbeam.solve, problems))
    assert max(map(distance, found, expected)) < 1e-13


def test_numpy_integers_count_threads_and_shards(tmp_path):
    for k in np.arange(2):
        shard = diracbeam.solve(packet(), threads=np.int64(2), shard=(k, np.int32(2)))
        diracbeam.save(shard, tmp_path / f"{k}.nc")
    merged = diracbeam.merge_shards(map(diracbeam.open_solution, tmp_path.iterdir()))
    assert merged.attrs["threads"] == 2
    assert distance(merged, diracbeam.solve(packet())) < 1e-12


@pytest.mark.parametrize("points", [np.int64(1024), np.array([1024])])
def test_numpy_numbers_serve_as_settings(points):
    given = {"mesh_points": points, "order": np.int8(4), "tolerance": np.float32(1e-3)}
    found = diracbeam.solve(packet(), "spectral", **given)
    plain = diracbeam.solve(packet(), "spectral", mesh_points=1024, order=4, tolerance=1e-3)
    assert found.attrs["settings"] == plain.attrs["settings"]


@pytest.mark.parametrize("threads", [True, np.True_, 2.0, "2", np.int64(0)])
def test_other_thread_counts_are_refused(threads):
    with pytest.raises(diracbeam.InputError, match="threads: must be a whole number"):
        diracbeam.solve(packet(), threads=threads)


@pytest.mark.parametrize("shard", [(False, True), (0.5, 2), (2, 2), (0, 1, 2), 3, "01"])
def test_other_shards_are_refused(shard):
    with pytest.raises(diracbeam.InputError, match="shard: expected whole numbers"):
        diracbeam.solve(packet(), shard=shard)
