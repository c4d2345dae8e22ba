"""Deployments and failures from their Parts, and effort where no table gives it."""

import numpy as np
import pandas as pd

from occcore.base.text import counted
from occcore.read.clock import Clock
from occcore.read.parts import Part
from occcore.read.stamps import DateOrder
from occcore.study.intervals import Intervals
from occcore.study.study import Note
from occcore.study.tables import stack

MADE_UP = ("(from the records)", "(from the recordings)")  # in place of a file
_DAY = pd.Timedelta(days=1)


def deployments_and_failures(
    parts: list[Part], clock: Clock, order: DateOrder, earlier: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame, list[Note]]:
    def rows(part: Part) -> pd.DataFrame:
        names = {role: part.column(role) for role in ("site", "camera", "deployment")}
        return part.located(clock.period(part, order).assign(**names))

    listed = [(part, rows(part)) for part in parts if part.kind == "deployments"]
    failed = [(part, rows(part)) for part in parts if part.kind == "failures"]
    notes = []
    for part, frame in list(listed):
        others = [other for owner, other in listed if owner is not part]
        if _are_failures(part, frame, others):
            listed = [(owner, other) for owner, other in listed if owner is not part]
            failed.append((part, frame))
            message = f"Every period in {part.table.name} lies inside a longer deployment."
            action = "Read as failures. If they are deployments, say so when importing."
            notes.append(
                Note(
                    kind="read_as_failures",
                    count=len(frame),
                    message=message,
                    action=action,
                    serious=True,
                )
            )

    daily = stack("deployments", [frame for part, frame in listed if part.daily])
    deployments = stack("deployments", [*(f for part, f in listed if not part.daily), _runs(daily)])
    deployments["deployment"] = _identifiers(deployments)
    every = stack("deployments", [deployments, earlier])
    failures = [_attached(p, frame, deployments if p.of_own_row else every) for p, frame in failed]
    return deployments, stack("failures", failures), notes


def _are_failures(part: Part, rows: pd.DataFrame, others: list[pd.DataFrame]) -> bool:
    """A bare table of site, start and end can be either; failures lie within deployments."""
    if part.kind_is_certain or part.daily or not others or rows.empty:
        return False
    pairs = rows.reset_index(drop=True).reset_index().merge(pd.concat(others), on="site")
    inside = (pairs["start_x"] >= pairs["start_y"]) & (pairs["end_x"] <= pairs["end_y"])
    shorter = pairs["end_x"] - pairs["start_x"] < pairs["end_y"] - pairs["start_y"]
    return bool(pairs.loc[inside & shorter, "index"].nunique() == len(rows))


def _runs(days: pd.DataFrame) -> pd.DataFrame:
    """Consecutive days of effort as one deployment."""
    dated = days.dropna(subset=["start"]).drop_duplicates(["site", "start"])
    dated = dated.sort_values(["site", "start"])
    opens = (dated["site"] != dated["site"].shift()) | (dated["start"] > dated["end"].shift())
    runs = dated[opens].assign(end=dated["end"].groupby(opens.cumsum()).max().to_numpy())
    return pd.concat([runs, days[days["start"].isna()]])


def _identifiers(deployments: pd.DataFrame) -> pd.Series:
    """The given identifiers, and unique made-up ones where there are none."""
    unit = (deployments["site"] + " " + deployments["camera"]).fillna(deployments["site"])
    made = unit + " from " + deployments["start"].dt.strftime("%Y-%m-%d").fillna("no date")
    twin = made.groupby(made).cumcount()
    made = made.mask(twin > 0, made + " (" + (twin + 1).astype("str") + ")")
    given = deployments["deployment"]
    # Some tables number the visits to each site: 1, 2, 3.
    shared = deployments.groupby("deployment")["site"].transform("nunique") > 1
    return given.mask(shared, deployments["site"] + " " + given).fillna(made)


def _attached(part: Part, failures: pd.DataFrame, deployments: pd.DataFrame) -> pd.DataFrame:
    """Failures with the deployment they belong to, where the table says which."""
    periods = failures[["start", "end", "file", "row"]]
    owners = deployments[["site", "deployment", "camera", "file", "row"]]
    if part.of_own_row:
        return periods.merge(owners)
    site_of = deployments.drop_duplicates("deployment").set_index("deployment")["site"]
    known = failures["deployment"].isin(site_of.index)
    failures = failures.assign(
        site=failures["site"].mask(known, failures["deployment"].map(site_of)),
        deployment=failures["deployment"].where(known),
    )
    cameras = owners[["site", "camera", "deployment"]].dropna()
    by_camera = failures[~known].drop(columns="deployment").merge(cameras, how="left")
    return pd.concat([failures[known], by_camera])


def _surveyed(records: pd.DataFrame) -> pd.DataFrame:
    rows = records.loc[records["kind"] != "unsurveyed", ["site", "deployment", "time"]]
    return rows.dropna(subset=["site", "time"])


def from_records(records: pd.DataFrame) -> tuple[pd.DataFrame, Note]:
    """A deployment from each site's first record to its last, blanks included."""
    dated = _surveyed(records).astype({"site": "str", "deployment": "str"})
    spans = dated.groupby(["site", "deployment"], dropna=False)["time"].agg(start="min", end="max")
    spans = spans.reset_index()
    brief = spans["end"] - spans["start"] < _DAY
    spans["start"] = spans["start"].mask(brief, spans["start"].dt.floor("D"))
    spans["end"] = spans["end"].mask(brief, spans["end"].dt.floor("D") + _DAY)
    deployments = stack("deployments", [spans.assign(whole_day=brief, file=MADE_UP[0])])
    deployments["deployment"] = _identifiers(deployments)
    sites = spans["site"].nunique()
    return deployments, Note(
        kind="effort_from_records",
        count=sites,
        message=f"No table says when the units ran, at {counted(sites, 'site')}.",
        action="Effort is taken from each site's first record to its last, blanks included. That "
        "overstates detection, counts gaps between visits as effort, and misses sites with no "
        "record. Add a deployment table if you can.",
        serious=True,
        rows=tuple(spans[["site", "start", "end"]].astype("str").to_dict("records")),
    )


def from_recordings(records: pd.DataFrame) -> tuple[pd.DataFrame, Note]:
    """A day of effort for each day with a recording, empty ones included."""
    dated = _surveyed(records)
    days = dated[["site"]].assign(start=dated["time"].dt.floor("D")).drop_duplicates()
    days = days.assign(end=days["start"] + _DAY, whole_day=True, file=MADE_UP[1])
    deployments = _runs(stack("deployments", [days])).reset_index(drop=True)
    deployments["deployment"] = _identifiers(deployments)
    return deployments, Note(
        kind="effort_from_recordings",
        count=len(days),
        message="No table says when the units ran; there are recordings or counts on "
        f"{counted(len(days), 'site-day')}.",
        action="Each of those days is a day of effort, however much of it was recorded.",
        serious=True,
    )


def out_of_view(records: pd.DataFrame) -> pd.DataFrame:
    """A failure for each run of images that a camera took while knocked out of position."""
    if not (records["kind"] == "out_of_view").any():
        return pd.DataFrame()
    ordered = records.dropna(subset=["site", "time"]).sort_values(["site", "time"])
    idle = ordered["kind"] == "out_of_view"
    run = (idle != idle.groupby(ordered["site"]).shift()).cumsum()
    runs = ordered[idle].groupby(run)
    failures = runs[["site", "file", "row"]].first().assign(start=runs["time"].min())
    return failures.assign(end=runs["time"].max() + pd.Timedelta(seconds=1))


def records_covered(deployments: pd.DataFrame, records: pd.DataFrame) -> int:
    """How many records fall within a deployment of their site."""
    dated = deployments.dropna(subset=["start", "end"])
    sites = pd.Index(dated["site"].unique())
    effort = Intervals.union(sites.get_indexer(dated["site"]), dated["start"], dated["end"])
    timed = records.dropna(subset=["time"])
    return int(np.sum(effort.contains(sites.get_indexer(timed["site"]), timed["time"])))
