"""Tables 1 to 3 of the paper, computed beside published."""

import pandas as pd
import xarray as xr

from diracbeam import InputError
from workflow.scripts.job import Job
from workflow.scripts.orders import fitted_order
from workflow.scripts.stored import inverse
from workflow.scripts.tables.definitions import DEFINITIONS
from workflow.scripts.tables.writing import write_table

_ERRORS = "The entries of the paper's tables; each table's file defines them."
_RATES = "Least-squares slopes of log error against log ε."


def main(job: Job) -> None:
    published = pd.read_csv(job.input("published"))
    studies = {rates.attrs["name"]: rates for rates in map(xr.load_dataset, job.inputs["rates"])}
    errors, rates = [], []
    for number, definition in DEFINITIONS.items():
        if definition.study in studies:
            printed, study = published[published["table"] == number], studies[definition.study]
            errors.append(_errors(number, study, printed))
            rates.append(_rates(errors[-1], printed))
            heading = f"Table {number}: t = {printed['time'].iloc[0]:g}, {study.attrs['window']}."
            table = _as_printed(errors[-1], rates[-1])
            write_table(job.outputs[f"table{number}"], table, f"{heading} {definition.caption}")
    write_table(job.outputs["errors"], pd.concat(errors), _ERRORS)
    write_table(job.outputs["rates"], pd.concat(rates), _RATES)


def _errors(number: int, study: xr.Dataset, printed: pd.DataFrame) -> pd.DataFrame:
    time = printed["time"].iloc[0]
    if time not in study["time"]:
        raise InputError(f"times: Table {number} needs t = {time:g} in {study.attrs['name']}")
    errors, rows = study.sel({"method": "lagrangian", "time": time}), []
    for norm, kind in DEFINITIONS[number].kinds.items():
        columns = {"table": number, "norm": norm}
        columns["inverse_epsilon"] = inverse(errors["epsilon"].values)
        columns["computed"] = errors[kind].sel(norm=norm).values
        if (norm, kind) == ("linf", "relative"):
            columns["literal_ratio"] = (errors["absolute"].sel(norm=norm) / errors["peak"]).values
        rows.append(pd.DataFrame(columns))
    keys = ["norm", "inverse_epsilon"]
    frame = pd.concat(rows).merge(printed[[*keys, "error"]].astype({keys[1]: float}), "left", keys)
    frame.insert(4, "published", frame.pop("error"))
    frame.insert(5, "percent_off", 100 * (frame["computed"] / frame["published"] - 1))
    return frame


def _rates(errors: pd.DataFrame, printed: pd.DataFrame) -> pd.DataFrame:
    published = printed.groupby("norm")["rate"].first()
    return pd.DataFrame(
        {
            "table": table,
            "norm": norm,
            "computed": fitted_order(1 / rows["inverse_epsilon"], rows["computed"]),
            "published": published[norm],
        }
        for (table, norm), rows in errors.groupby(["table", "norm"])
    )


def _as_printed(errors: pd.DataFrame, rates: pd.DataFrame) -> pd.DataFrame:
    """A column for each ε, as in the paper."""
    rows = []
    for norm, entries in errors.groupby("norm"):
        labels = [f"1/{value:.10g}" for value in entries["inverse_epsilon"]]
        fitted = rates.set_index("norm").loc[norm]
        for source in ("computed", "published", "literal_ratio"):
            if source in entries and entries[source].notna().any():
                values = dict(zip(labels, entries[source], strict=True))
                rate = fitted.get(
                    source, fitted_order(1 / entries["inverse_epsilon"], entries[source])
                )
                rows.append(
                    {"norm": norm, "source": source.replace("_", " "), **values, "rate": rate}
                )
    return pd.DataFrame(rows)
