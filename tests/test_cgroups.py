"""Memory limits, on folders laid out as Linux lays out its control groups."""

import math
from functools import partial

import pytest

import diracbeam
from diracbeam.system import cgroups
from helpers import axis, packet

NO_LIMIT = {1: 9223372036854771712, 2: "max"}


def machine(folder, version, own, groups, root="/"):
    """The folder of a process. `groups` gives the limit, the use and the page cache of each."""
    mount = folder / "the cgroups"
    for name, (limit, used, cache) in groups.items():
        prefix = "total_" if version == 1 else ""
        stat = f"shmem 7\n{prefix}active_file {cache // 2}\n{prefix}inactive_file {cache // 2}"
        names = ("limit_in_bytes", "usage_in_bytes") if version == 1 else ("max", "current")
        (mount / name).mkdir(parents=True, exist_ok=True)
        for file, text in {names[0]: limit or NO_LIMIT[version], names[1]: used}.items():
            (mount / name / f"memory.{file}").write_text(f"{text}\n")
        (mount / name / "memory.stat").write_text(stat)
    member = f"5:cpu,cpuacct:/other\n4:memory:{own}\n0::/\n" if version == 1 else f"0::{own}\n"
    system = "cgroup cgroup rw,memory" if version == 1 else "cgroup2 cgroup2 rw,nsdelegate"
    (folder / "cgroup").write_text(member)
    escaped = str(mount).replace(" ", r"\040")
    (folder / "mountinfo").write_text(
        f"23 1 8:1 / / rw - ext4 /dev/sda1 rw\n36 32 0:33 {root} {escaped} rw shared:9 - {system}\n"
    )
    return folder


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("own", "groups", "root", "left"),
    [
        ("/slurm/job/step", {"slurm/job": (1000, 700, 400), "slurm/job/step": (0, 9, 0)}, "/", 700),
        ("/user.slice/a", {"user.slice": (1000, 900, 0), "user.slice/a": (500, 100, 0)}, "/", 100),
        ("/a", {"a": (500, 100, 0), "b": (10, 0, 0), "": (0, 5000, 0)}, "/", 400),
        ("/", {"": (1000, 200, 0)}, "/", 800),
        ("/docker/abc/a", {"": (1000, 200, 0), "a": (300, 200, 0)}, "/docker/abc", 100),
        ("/a", {"a": (500, 600, 0)}, "/", 0),
    ],
    ids=["job", "busy slice", "sibling", "container", "mounted branch", "overdrawn"],
)
def test_the_tightest_group_counts(version, own, groups, root, left, tmp_path):
    assert cgroups.memory_left(machine(tmp_path, version, own, groups, root)) == left


def test_without_groups_or_limits_there_is_no_bound(tmp_path):
    assert cgroups.memory_left(tmp_path) == math.inf
    assert cgroups.memory_left(machine(tmp_path, 2, "/a", {"a": (0, 100, 0)})) == math.inf


def test_a_solve_that_would_exceed_its_job_is_refused(tmp_path, monkeypatch):
    process = machine(tmp_path, 2, "/job", {"job": (10**9, 95 * 10**7, 0)})
    monkeypatch.setattr(cgroups, "memory_left", partial(cgroups.memory_left, process))
    with pytest.raises(diracbeam.InputError, match=r"0\.05 GB is available"):
        diracbeam.solve(packet(grid={"x": axis(-1, 1, 10**6)}))
