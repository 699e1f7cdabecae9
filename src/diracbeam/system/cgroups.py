"""The memory that Linux's control groups leave: a container's, a Slurm job's, a systemd slice's."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

# By file system: the files of the limit and of the use, and the lines of memory.stat for the
# caches that count as used but that the kernel gives back.
_ACCOUNTS = {
    "cgroup2": (
        "memory.max",
        "memory.current",
        ("active_file", "inactive_file", "slab_reclaimable"),
    ),
    "cgroup": (
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_active_file", "total_inactive_file"),
    ),
}


def memory_left(process: Path = Path("/proc/self")) -> float:
    """Bytes below the tightest limit of the process's group and its ancestors; inf without one."""
    try:
        groups = list(_groups(process))
    except (OSError, ValueError):
        return math.inf
    return min((_left_in(folder, system) for folder, system in groups), default=math.inf)


def _groups(process: Path) -> Iterator[tuple[Path, str]]:
    """The folder and the file system of each group that holds the process."""
    own = {}
    for line in _lines(process / "cgroup"):
        _, controllers, group = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = PurePosixPath(group)
    for line in _lines(process / "mountinfo"):
        mount, _, source = line.partition(" - ")
        system, *_, options = source.split(" ")
        if system not in own or (system == "cgroup" and "memory" not in options.split(",")):
            continue
        # A container mounts only its own branch of the tree, which begins at `root`.
        root, folder = map(_unescaped, mount.split(" ")[3:5])
        if own[system].is_relative_to(root):
            below = own[system].relative_to(root)
            yield from ((Path(folder, level), system) for level in (below, *below.parents))


def _left_in(folder: Path, system: str) -> float:
    limit_file, use_file, caches = _ACCOUNTS[system]
    left = math.inf
    # "max" is no number and no limit. A limit holds even where its use cannot be read.
    with suppress(OSError, ValueError):
        left = int((folder / limit_file).read_text())
        used = int((folder / use_file).read_text())
        counts = dict(line.split() for line in _lines(folder / "memory.stat"))
        left -= max(used - sum(int(counts.get(name, 0)) for name in caches), 0)
    return max(left, 0)


def _unescaped(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), field)


def _lines(path: Path) -> list[str]:
    return path.read_text(errors="surrogateescape").splitlines()
