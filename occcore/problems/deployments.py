"""Deployments and failures whose dates are missing, reversed, repeated or overlapping."""

from collections.abc import Iterator

import pandas as pd

from occcore.base.text import counted, listed
from occcore.problems.problem import MOST_FIXES, Problem
from occcore.study.corrections import Correction, SetDates
from occcore.study.screening import deployment_faults
from occcore.study.study import Study

_DAY = pd.Timedelta(days=1)


def as_shown(rows: pd.DataFrame) -> pd.DataFrame:
    """Whole-day ends are stored as the next midnight; users know them by the day before."""
    end = rows["end"].mask(rows["whole_day"], rows["end"] - pd.Timedelta(seconds=1))
    return rows.assign(end=end)[["file", "row", "site", "deployment", "start", "end"]]


def check(study: Study) -> Iterator[Problem]:
    deployments = study.tables.deployments
    faults = deployment_faults(deployments)
    for fault, what in (
        ("missing_dates", "with no readable start or end"),
        ("reversed_deployment", "ending before the start"),
    ):
        rows = deployments[faults == fault]
        yield Problem(
            fault,
            len(rows),
            f"{counted(len(rows), 'deployment')} {what}: {listed(rows['deployment'], 3)}.",
            "No effort is counted for it.",
            as_shown(rows),
            fixes=list(_date_fixes(study, rows.head(MOST_FIXES))),
        )

    usable = deployments[faults.isna()].sort_values(["site", "start"])
    repeated = usable.duplicated(["site", "start", "end"])
    reach = usable.groupby("site")["end"].cummax().groupby(usable["site"]).shift()
    # Swapping units on one day is ordinary, and the two deployments share that day.
    overlapping = ~repeated & (reach.clip(upper=usable["end"]) - usable["start"] > _DAY)
    for kind, rows, what in (
        ("duplicate_deployment", usable[repeated], "with the same site and dates as another"),
        ("overlapping_deployment", usable[overlapping], "overlapping another at the same site"),
    ):
        yield Problem(
            kind,
            len(rows),
            f"{counted(len(rows), 'deployment')} {what}: {listed(rows['deployment'], 3)}.",
            "The shared time is counted once.",
            as_shown(rows),
            serious=False,
        )

    failures = study.tables.failures
    placed = failures["site"].isin(study.site_names)
    rows = failures[deployment_faults(failures).notna() | ~placed]
    yield Problem(
        "unusable_failure",
        len(rows),
        f"{counted(len(rows), 'failure')} with an unknown site, or missing or reversed dates.",
        "Not taken off the effort.",
        rows[["file", "row", "site", "start", "end"]],
    )


def _date_fixes(study: Study, faulty: pd.DataFrame) -> Iterator[Correction]:
    records = study.records
    for row in faulty.itertuples():
        own = (records["deployment"] == row.deployment) | (
            (records["site"] == row.site) & (records["status"] == "undated_deployment")
        )
        times = records.loc[own, "time"]
        start = row.start if pd.notna(row.start) else times.min()
        end = row.end if pd.notna(row.end) else times.max() + pd.Timedelta(seconds=1)
        if row.end <= row.start:
            start, end = (end - _DAY, start + _DAY) if row.whole_day else (end, start)
        if start < end:
            yield SetDates(deployment=row.deployment, site=row.site, start=start, end=end)
