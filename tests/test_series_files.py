"""A series comes back from CSV as it was, or is refused."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import example, given, settings, strategies as st

import diracbeam
from helpers import ROOT

DATA = ROOT / "tests" / "data"


def with_regions(*names):
    series = diracbeam.open_solution(DATA / "format_2_series.nc").drop_dims("region")
    shares = np.random.default_rng(0).random((series.sizes["time"], len(names)))
    return series.assign(
        region_probability=xr.DataArray(shares, {"region": list(names)}, ("time", "region"))
    )


def through_csv(series, folder):
    diracbeam.save(series, folder / "series.csv")
    return diracbeam.open_solution(folder / "series.csv")


@settings(max_examples=15)
@given(st.lists(st.text(st.characters(codec="utf-8", min_codepoint=1)), min_size=1, unique=True))
@example(["a\nb", "a\r\nb", "a\rb", "a\u2028b", ' "a", ;\t', "=1+1", "010", "", "ψ", "time"])
def test_any_region_name_comes_back(tmp_path_factory, names):
    series = with_regions(*names)
    xr.testing.assert_equal(through_csv(series, tmp_path_factory.mktemp("csv")), series)


def test_a_file_of_the_second_release_opens():
    """Never regenerate it."""
    stored = diracbeam.open_solution(DATA / "format_2_series.csv")
    xr.testing.assert_equal(stored, diracbeam.open_solution(DATA / "format_2_series.nc"))


@pytest.mark.parametrize(
    "cut",
    [
        lambda s: s.isel(time=slice(None, None, -2), direction=[2, 0]),
        lambda s: s.isel(time=slice(0)),
        lambda s: s[["energy", "spin"]],
        lambda s: s.drop_dims("axis").assign(loss=1 - s["probability"]),
        lambda s: s.where(s["time"] > s["time"][0]),
    ],
)
def test_a_part_comes_back(cut, tmp_path):
    part = cut(with_regions("a", "b"))
    xr.testing.assert_equal(through_csv(part, tmp_path), part)


@pytest.mark.parametrize("dimension", ["time", "axis", "direction", "band", "region"])
def test_one_entry_comes_back_as_a_dimension_of_one(dimension, tmp_path):
    series = with_regions("a", "b")
    one = series.isel({dimension: -1})
    xr.testing.assert_equal(through_csv(one, tmp_path), series.isel({dimension: [-1]}))
    xr.testing.assert_equal(
        through_csv(one["spin"], tmp_path)["spin"], series.isel({dimension: [-1]})["spin"]
    )
    assert diracbeam.plot(one).axes


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda s: s.mean("time"), "lost its coordinate time"),
        (lambda s: s.isel(region=0, drop=True), "lost its coordinate region"),
        (lambda s: s.isel(region=[0, 0]), "region_probability, of sizes"),
        (lambda s: s.isel(region=[]), "region_probability, of sizes"),
        (lambda s: s.isel(time=xr.DataArray([0], dims="row")), "time is no longer a dimension"),
        (lambda s: s.expand_dims(run=2), "'run': 2"),
        (lambda s: s.assign({"=1+1": s["energy"]}), "=1\\+1, of sizes"),
        (lambda s: s.assign(note=s["energy"].astype(str) + "!"), "note, of sizes"),
    ],
)
def test_what_would_not_come_back_is_refused(spoil, cause, tmp_path):
    with pytest.raises(diracbeam.InputError, match=f"series.csv as CSV: .*{cause}"):
        diracbeam.save(spoil(with_regions("a", "b")), tmp_path / "series.csv")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "options",
    [{}, {"sep": ";", "decimal": ",", "encoding": "cp1252"}, {"sep": "\t", "encoding": "utf-16"}],
)
def test_it_may_be_saved_again_by_other_programs(options, tmp_path):
    series, path = with_regions("côté"), tmp_path / "series.csv"
    diracbeam.save(series, path)
    pd.read_csv(path).to_csv(path, **options)
    xr.testing.assert_allclose(diracbeam.open_solution(path), series, rtol=1e-12)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,V\n1,2\n", "no header with a column time"),
        ("time,V\n1,2\n", "no column for any of probability"),
        ("time,probability\n0,1\n\n1\n", "line 4 has 1 cells"),
        ("time,probability\n,1\n", "a row has no time"),
        ("time,probability\n0,one\n", "line 2: probability is 'one'"),
        ("B,failed,warned,time,probability\n", "each with a value of B"),
        ("B,failed,warned,time,probability\n,0,0,1,1\n", "each with a value of B"),
        ("probability,time,warned,failed,B\n1,1,0,0,2\n", "must stand before `failed`"),
    ],
)
def test_another_table_is_refused(text, cause, tmp_path):
    (tmp_path / "other.csv").write_text(text)
    with pytest.raises(diracbeam.InputError, match=f"is not a series .*{cause}"):
        diracbeam.open_solution(tmp_path / "other.csv")


def test_every_region_is_in_the_legend_as_text(tmp_path):
    names = ["_left", r"$\nonsense$", "50% & $5"]
    figure = diracbeam.plot(with_regions(*names), tmp_path / "a.png", quantity="region_probability")
    shown = [text.get_text() for text in figure.axes[0].get_legend().get_texts()]
    assert shown == ["_left", r"\$\nonsense\$", r"50% & \$5"]
