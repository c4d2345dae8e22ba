"""Deployments and failures from their Parts, and effort where no table gives it."""

import numpy as np
import pandas as pd

from occcore.base.text import counted
from occcore.read.clock import Clock
from occcore.read.columns import words_of
from occcore.read.parts import Part
from occcore.read.stamps import DateOrder
from occcore.study.intervals import Intervals
from occcore.study.screening import positions_in
from occcore.study.study import Note
from occcore.study.tables import stack

MADE_UP = ("(from the records)", "(from the recordings)", "(from the visits)")  # in place of a file
UNCOUNTED = "(days without a count)"  # likewise, for failures
_DAY = pd.Timedelta(days=1)
_NOTED_ON_VISITS = {"visit", "rep", "replicate", "surveyor", "surveyors", "wind", "cloud", "sky"}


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
    """A deployment from each site's first record to its last, blanks included, or one a visit."""
    if _are_point_counts(records):
        return from_visits(records, MADE_UP[0])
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


def from_visits(records: pd.DataFrame, file: str = MADE_UP[2]) -> tuple[pd.DataFrame, Note]:
    deployments, days = _whole_days(records, file)
    return deployments, Note(
        kind="effort_from_records",
        count=days,
        message="No table gives the effort, and the records look like those of "
        f"{counted(days, 'visit')}, with days between on which nobody looked.",
        action="Each day with a record is a day of effort. That misses visits on which nothing "
        "was found. Add a table of sites and dates if you can.",
        serious=True,
    )


def _brief_days(records: pd.DataFrame) -> pd.DataFrame | None:
    """By site and day: `first`, `last` and the number of `species`. None unless a site's records
    come on few of its days, and within hours."""
    if records["confidence"].notna().any():
        return None
    groups = records.groupby(["site", records["time"].dt.floor("D").rename("day")], observed=True)
    days = groups["time"].agg(first="min", last="max")
    sites = days.groupby("site", observed=True)
    spanned = ((sites["last"].max() - sites["first"].min()) / _DAY).sum()
    if 3 * len(days) < spanned and (days["last"] - days["first"]).median() <= _DAY / 6:
        return days.assign(species=groups["species"].nunique())
    return None


def _are_point_counts(records: pd.DataFrame) -> bool:
    """A unit that found so much in a few hours would not fall silent."""
    days = _brief_days(records)
    return days is not None and bool(days["species"].median() >= 4)


def signs_of_visits(parts: list[Part], records: pd.DataFrame) -> Note | None:
    """Visits that find few species look like a quiet camera, but for such signs."""
    days = _brief_days(records)
    if days is None or days["species"].median() >= 4:
        return None
    headers = dict.fromkeys(header for part in parts for header in part.table.headers)
    noted = [own for own in headers if not _NOTED_ON_VISITS.isdisjoint(words_of(own))]
    mixed = days[days["species"] > 1]
    at_once = mixed.loc[mixed["first"] == mixed["last"], "first"]
    if 2 * len(at_once) < len(mixed) or not (noted or at_once.dt.time.nunique() >= 10):
        return None
    sign = f"it has a column '{noted[0]}'" if noted else "a day's species share one time"
    return Note(
        kind="read_as_visits",
        count=len(days),
        message=f"{parts[0].table.name} looks like visits: {sign}, and few days have a row.",
        action="Only those days are effort. If units ran between them, add a table of deployments, "
        "or --table FILE=records.",
    )


def _whole_days(records: pd.DataFrame, file: str) -> tuple[pd.DataFrame, int]:
    """Deployments that cover the days with a record, and the number of those."""
    dated = _surveyed(records)
    days = dated[["site"]].assign(start=dated["time"].dt.floor("D")).drop_duplicates()
    days = days.assign(end=days["start"] + _DAY, whole_day=True, file=file)
    deployments = _runs(stack("deployments", [days])).reset_index(drop=True)
    return deployments.assign(deployment=_identifiers(deployments)), len(days)


def from_recordings(records: pd.DataFrame) -> tuple[pd.DataFrame, Note]:
    """A day of effort for each day with a recording, empty ones included."""
    deployments, days = _whole_days(records, MADE_UP[1])
    return deployments, Note(
        kind="effort_from_recordings",
        count=days,
        message="No table says when the units ran; there are recordings or counts on "
        f"{counted(days, 'site-day')}.",
        action="Each of those days is a day of effort, however much of it was recorded.",
        serious=True,
    )


def uncounted(deployments: pd.DataFrame, records: pd.DataFrame) -> tuple[pd.DataFrame, Note]:
    """Failures for the effort that a table of daily counts leaves out, or marks as missing."""
    has_times = (records["time"] > records["time"].dt.floor("D")).any()
    rows = records[: 0 if has_times else None].dropna(subset=["site", "time"])
    ran = deployments[deployments["site"].isin(rows["site"].unique())]
    ran = ran.dropna(subset=["start", "end"])
    sites = pd.Index(ran["site"].unique())
    rows = rows[rows["site"].isin(sites)]

    def days(own: pd.DataFrame) -> Intervals:
        return Intervals.union(positions_in(sites, own["site"]), own["time"], own["time"] + _DAY)

    effort = Intervals.union(sites.get_indexer(ran["site"]), ran["start"], ran["end"])
    listed, found = days(rows), days(rows[(rows["kind"] == "animal") & (rows["count"] != 0)])
    # Only a table that lists day after day, with its zeros, says anything by leaving one out.
    is_calendar = (
        len(listed.days) <= 0.1 * listed.days.sum()
        and found.days.sum() < 0.9 * listed.days.sum()
        and not rows.duplicated(["site", "time", "species"]).any()
    )
    gaps = effort.minus(listed)
    # The days of setting up and of retrieval often have no row.
    kept = (gaps.days <= 2) | (not is_calendar)
    gaps = Intervals.union(gaps.group[kept], gaps.start[kept], gaps.end[kept])
    idle = effort.minus(days(_surveyed(rows))).minus(gaps)
    failures = pd.DataFrame({"site": sites[idle.group], "start": idle.start, "end": idle.end})
    return failures.assign(file=UNCOUNTED), Note(
        kind="uncounted_effort",
        count=len(failures),
        message="The daily counts have no value, not even 0, for "
        f"{counted(round(idle.days.sum()), 'day')} on which a unit ran, at "
        f"{counted(failures['site'].nunique(), 'site')}.",
        action="Those days are no effort. If nothing was detected on them, add their zeros.",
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
