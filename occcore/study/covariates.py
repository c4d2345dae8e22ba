"""Covariates as wide tables: by site, by site and season, and by day."""

from typing import Literal

import pandas as pd

Level = Literal["site", "season", "day"]
_KEYS = {"site": ["site"], "season": ["site", "season"], "day": ["site", "date"]}


def rows_at(covariates: pd.DataFrame, level: Level) -> pd.DataFrame:
    daily, seasonal = covariates["date"].notna(), covariates["season"].notna()
    return covariates[{"site": ~daily & ~seasonal, "season": seasonal, "day": daily}[level]]


def is_numeric(rows: pd.DataFrame) -> bool:
    """Mostly numbers: a stray word among them is a typing error, not a category."""
    return bool(rows["number"].count() * 2 > (rows["number"].notna() | rows["label"].notna()).sum())


def widen(covariates: pd.DataFrame, level: Level) -> pd.DataFrame:
    """A column a covariate, numbers or text. The first value given for a cell holds.

    A row for all sites has the site ''. Covariates that never vary are left out.
    """
    keys = _KEYS[level]
    rows = rows_at(covariates, level).fillna({"site": ""})
    columns = {
        name: values.groupby(keys)["number" if is_numeric(values) else "label"].first()
        for name, values in rows.groupby("name", sort=False)
    }
    varying = {name: values for name, values in columns.items() if values.nunique() > 1}
    return pd.DataFrame(varying) if varying else rows.iloc[:0].set_index(keys)[[]]
