"""A damaged cache of compiled code is rebuilt, and never run."""

import importlib.util
import sys

import numba
import pytest

SOURCE = """
from diracbeam.compiled.kernel import kernel

@kernel
def doubled(x):
    return 2 * x
"""
DAMAGE = {
    "empty": lambda data: b"",
    "cut": lambda data: data[: len(data) // 2],
    "zeros": lambda data: bytes(len(data)),
    "one bit": lambda data: bytes(byte ^ (n == len(data) // 4) for n, byte in enumerate(data)),
}


@pytest.fixture
def fresh_kernel(tmp_path, monkeypatch):
    """Gives the kernel as a new process would find it, with its cache in `tmp_path`."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    (tmp_path / "doubling.py").write_text(SOURCE)

    def load():
        spec = importlib.util.spec_from_file_location("doubling", tmp_path / "doubling.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "doubling", module)
        spec.loader.exec_module(module)
        return module.doubled

    return load


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_damage_heals(suffix, damage, fresh_kernel, tmp_path):
    assert fresh_kernel()(1.5) == 3
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    for hits in (0, 1):
        doubled = fresh_kernel()
        assert doubled(1.5) == 3
        assert doubled.stats.cache_hits.total() == hits


def test_code_for_other_types_is_not_run(fresh_kernel, tmp_path):
    """Two processes that compile at once can give their entries the same file."""
    doubled = fresh_kernel()
    assert (doubled(1), doubled(1.25)) == (2, 2.5)
    for_integers, for_floats = sorted(tmp_path.rglob("*.nbc"))
    for_floats.write_bytes(for_integers.read_bytes())
    assert fresh_kernel()(1.25) == 2.5
