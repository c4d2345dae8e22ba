"""The tables a study is made of. Times are local standard time, to the second."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields

import pandas as pd

TIME = "datetime64[s]"
_ORIGIN = {"file": "category", "row": "int64"}
_POSITION = dict.fromkeys(["latitude", "longitude", "easting", "northing"], "float64")
_COVARIATE = {"name": "str", "number": "float64", "label": "str"}

SCHEMAS: dict[str, dict[str, str]] = {
    # `end` is exclusive where `whole_day`; otherwise a record at that second is inside.
    "deployments": {
        "deployment": "str",
        "site": "str",
        "camera": "str",
        "start": TIME,
        "end": TIME,
        "whole_day": "bool",
        **_ORIGIN,
    },
    "failures": {"deployment": "str", "site": "str", "start": TIME, "end": TIME, **_ORIGIN},
    # `kind` is animal, blank, human, unknown, out_of_view or repeat.
    # Text is kept where it was unreadable.
    "records": {
        "deployment": "category",
        "site": "category",
        "time": TIME,
        "species": "category",
        "kind": "category",
        "count": "float64",
        "confidence": "float64",
        "time_text": "category",
        "count_text": "category",
        **_ORIGIN,
    },
    "summaries": {
        "site": "str",
        "season": "str",
        "species": "str",
        "detected": "float64",
        "active": "float64",
        **_ORIGIN,
    },
    "positions": {"site": "str", **_POSITION, "zone": "str", **_ORIGIN},
    # A covariate belongs to a site, a site and season, or a day (at one site or at all).
    "covariates": {"site": "str", "season": "str", "date": TIME, **_COVARIATE, **_ORIGIN},
    "names": {"species": "str", "common": "str"},
}


def stack(table: str, frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """`frames` as one table of the given schema; columns they lack are missing."""
    schema = SCHEMAS[table]
    present = [frame for frame in frames if len(frame)] or [pd.DataFrame()]
    columns = {}
    for name, dtype in schema.items():
        plain = "str" if dtype == "category" else dtype
        pieces = [
            frame[name].astype(plain) if name in frame else _missing(len(frame), plain)
            for frame in present
        ]
        columns[name] = pd.concat(pieces, ignore_index=True).astype(dtype)
    return pd.DataFrame(columns)


def _missing(length: int, dtype: str) -> pd.Series:
    filler = {"bool": False, "int64": 0}.get(dtype)
    return pd.Series(filler, index=range(length), dtype=dtype)


@dataclass(frozen=True)
class Tables:
    """Every row that was read, usable or not, with the file and row it came from."""

    deployments: pd.DataFrame = field(default_factory=lambda: stack("deployments", []))
    failures: pd.DataFrame = field(default_factory=lambda: stack("failures", []))
    records: pd.DataFrame = field(default_factory=lambda: stack("records", []))
    summaries: pd.DataFrame = field(default_factory=lambda: stack("summaries", []))
    positions: pd.DataFrame = field(default_factory=lambda: stack("positions", []))
    covariates: pd.DataFrame = field(default_factory=lambda: stack("covariates", []))
    names: pd.DataFrame = field(default_factory=lambda: stack("names", []))

    def items(self) -> list[tuple[str, pd.DataFrame]]:
        return [(table.name, getattr(self, table.name)) for table in fields(self)]
