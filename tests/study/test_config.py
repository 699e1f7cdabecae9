"""The workflow's config is read as tolerantly, and refused as clearly, as a problem file."""

import pytest

from diracbeam import InputError
from diracbeam.planning.methods import METHODS
from helpers import ROOT
from workflow.configuration import read_config
from workflow.plan import Plan
from workflow.sources import files_run_by

MINE = """\
studies:
  mine:
    problem: config/problems/trap1d.yaml
    epsilons: [1/1024, 1e-3]
"""


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "mine.yaml").write_bytes(text.encode(encoding))
    return read_config({"file": tmp_path / "mine.yaml"})


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (MINE, "utf-8-sig"),
        (MINE.replace("\n", "\r\n"), "utf-16"),
        ("# naïve\n" + MINE, "cp1252"),
        (MINE.replace("[1/1024, 1e-3]", "[0.001, 2^−10, 2**-10]"), "utf-8"),
    ],
)
def test_as_people_save_it(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == read(tmp_path, MINE)


def test_layers_merge_and_an_empty_value_removes():
    config = read_config({"paper": {"example1": {"epsilons": "1/64"}, "example2": None}})
    assert list(config.groups["paper"]) == ["example1", "example3", "example3_steeper"]
    assert config.groups["paper"]["example1"].epsilons == [1 / 64]
    assert config.groups["paper"]["example1"].reference.method == "at_rest"


def test_a_study_inherits_keys_through_a_merge_key(tmp_path):
    text = MINE.replace("mine:", "mine: &mine") + "  other: {epsilons: 1/64, <<: *mine}\n"
    other = read(tmp_path, text).groups["studies"]["other"]
    assert (other.problem, other.epsilons) == ("config/problems/trap1d.yaml", [1 / 64])


def test_epsilons_bring_a_long_study_into_its_own_target():
    rates = "results/rates/accuracy/example3.nc"
    assert rates not in Plan(read_config({})).rates("accuracy")
    given = {"accuracy": {"example3": {"epsilons": "1/256"}}}
    assert rates in Plan(read_config(given)).rates("accuracy")


def test_every_file_of_the_library_is_run_by_some_job():
    """Or an edit to it would rerun nothing."""
    scripts, package = ROOT / "workflow" / "scripts", ROOT / "src" / "diracbeam"
    names = [".".join(p.relative_to(scripts).with_suffix("").parts) for p in scripts.rglob("*.py")]
    covered = {path for name in names for method in METHODS for path in files_run_by(name, method)}
    outside_jobs = {
        package / name for name in ("cli.py", "planning/overview.py", "study/config.py")
    }
    assert set(package.rglob("[!_]*.py")) - covered == outside_jobs


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MINE.replace("epsilons", "epsilon"), "studies.mine: epsilon: unknown key; did you mean"),
        (MINE.replace("studies", "studys"), "did you mean 'studies'"),
        (MINE + "    problem: again\n", "studies.mine.problem: the key is repeated"),
        (MINE.replace("1e-3", "0"), "studies.mine.epsilons: epsilon: must be positive"),
        (MINE.replace("trap1d", "absent"), "cannot read config/problems/absent.yaml"),
        (MINE.replace("mine", "../mine"), "a study's name takes letters"),
        (MINE + "    methods: eulerain\n", "did you mean 'eulerian'"),
        (MINE + "    shards: 0\n", "studies.mine.shards"),
        (MINE + "    settings: {corrected: {widht: 2}}\n", "did you mean 'width'"),
        (MINE + "    changes: {time: 2}\n", "did you mean 'times'"),
        (MINE + "    extras: folding\n", "folding needs"),
        (
            "studies: {mine: {problem: src/diracbeam/gallery/cyclotron.yaml, extras: sampling}}",
            "sampling needs an epsilon",
        ),
        (MINE + "    <<: 3\n", "<<: expected the alias"),
    ],
)
def test_mistakes_name_their_key(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
