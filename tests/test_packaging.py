import os
import shutil
import subprocess
import sys
import tomllib
import zipfile

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import diracbeam
from helpers import PACKET, ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]
NEEDED = [
    Requirement(line)
    for line in PROJECT["dependencies"] + EXTRAS["fast"] + EXTRAS["workflow"] + EXTRAS["dev"]
]


def by_name(requirements):
    return {canonicalize_name(item.name): item.specifier for item in requirements}


def test_the_conda_environment_matches_pyproject():
    """No entry is a path, so a copy of the file works in any folder."""
    environment = yaml.safe_load((ROOT / "environment.yml").read_text())
    *from_conda, others = environment["dependencies"]
    assert environment["channels"] == ["conda-forge"]
    assert all(line.startswith("snake") for line in others["pip"])
    found = by_name(map(Requirement, from_conda + others["pip"]))
    assert found.pop("python") == PROJECT["requires-python"]
    found["matplotlib"] = found.pop("matplotlib-base")
    del found["pip"]
    assert found == by_name(NEEDED)


def test_the_slurm_plugin_is_new_enough_for_its_profile():
    assert "slurm-status-command" in (ROOT / "profiles/slurm/config.yaml").read_text()
    assert "2.0.3" not in by_name(NEEDED)["snakemake-executor-plugin-slurm"]


def test_the_workflow_catalogue_finds_what_it_asks_for():
    usage = yaml.safe_load((ROOT / ".snakemake-workflow-catalog.yml").read_text())["usage"]
    assert usage["software-stack-deployment"]["conda"] is True
    assert all((ROOT / name).is_file() for name in ("workflow/Snakefile", "config/README.md"))
    assert all(
        word in (ROOT / "README.md").read_text().lower() for word in ("snakemake", "workflow")
    )


def test_the_lock_meets_pyproject():
    lines = (ROOT / "requirements.lock").read_text().splitlines()
    locked = by_name(Requirement(line) for line in lines if not line.startswith("#"))
    for name, allowed in by_name(NEEDED).items():
        (pin,) = locked[name]
        assert pin.operator == "=="
        assert pin.version in allowed


def test_ducc_is_optional_and_the_compiler_is_bounded_above():
    required = by_name(map(Requirement, PROJECT["dependencies"]))
    assert "ducc0" not in required
    assert "99" not in required["numba"]
    assert "99" not in required["llvmlite"]


def test_the_citation_has_the_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == diracbeam.__version__


def test_the_wheel_works_away_from_the_checkout(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site with a space"
    shutil.copytree(ROOT / "src", source / "src", ignore=shutil.ignore_patterns("*.egg-info"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = "from setuptools.build_meta import build_wheel; build_wheel('..')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    assert (site / "diracbeam" / "gallery" / "gate.csv").is_file()
    (tmp_path / "p.yaml").write_text(PACKET)
    use = (
        "import sys; sys.modules.update(snakemake=None, sympy=None, ducc0=None);"
        "from diracbeam import cli; print(cli.__file__);"
        "sys.exit(cli.main(['example']) + cli.main(['solve', 'p.yaml', '-o', 'p.nc']))"
    )
    environment = os.environ | {"PYTHONPATH": str(site)}
    output = subprocess.check_output([sys.executable, "-c", use], cwd=tmp_path, env=environment)
    assert str(site).encode() in output
    assert diracbeam.open_solution(tmp_path / "p.nc").attrs["method"] == "corrected"
