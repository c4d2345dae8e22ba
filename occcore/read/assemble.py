"""Joins the Parts of all files into a study's tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from occcore.base.errors import InputError, Question
from occcore.base.text import name_key
from occcore.read import effort, marks, namesakes, places, verdicts
from occcore.read.clock import Clock
from occcore.read.names import Spellings, each
from occcore.read.options import ReadOptions
from occcore.read.parts import Part
from occcore.read.paths import read_paths
from occcore.read.species import name_species
from occcore.read.stamps import DateOrder
from occcore.study.study import Note, Study
from occcore.study.tables import Tables, stack


@dataclass
class _Reading:
    """The dated tables under one day-month order."""

    order: DateOrder
    deployments: pd.DataFrame
    failures: pd.DataFrame
    records: pd.DataFrame
    notes: list[Note]
    every: pd.DataFrame  # the deployments, with those that the study had

    def faults(self) -> float:
        """The share of records outside deployments plus that of deployments reversed."""
        if self.every.empty:
            return 0
        outside = 1 - effort.records_covered(self.every, self.records) / max(len(self.records), 1)
        return outside + float((self.every["end"] <= self.every["start"]).mean())


def assemble(
    parts: list[Part],
    common_names: dict[str, str],
    options: ReadOptions,
    onto: Study | None = None,
) -> tuple[Tables, pd.DataFrame, list[Note]]:
    """The tables, the checked clips, and what was decided on the way. Names and the clock follow
    the study that they are to go `onto`."""
    earlier = onto.as_read if onto else Tables()
    known_species = [*earlier.species, *earlier.names["common"]]
    label_notes = verdicts.settle_labels(parts, options.verdicts)
    lists = [part for part in parts if part.kind == "checks"]
    parts = [part for part in parts if part.kind != "checks"]
    if not parts:
        return Tables(), verdicts.listed_checks(lists, known_species), label_notes
    path_notes = read_paths(parts, options, earlier.sites)
    _name_places(parts, earlier)
    path_notes.append(namesakes.keep_apart(parts))
    names = name_species(parts, common_names, earlier)
    clock = Clock(parts, options.timezone, onto.info.utc_offset_minutes if onto else None)
    if options.utc_names and not clock.is_known:
        raise Question(
            "To convert the names' times from UTC, local time must be known.", "timezone"
        )
    listed = earlier.deployments[~earlier.deployments["file"].isin(effort.MADE_UP)]
    readings = [
        _read(parts, clock, order, listed) for order in clock.possible_orders(options.date_order)
    ]
    reading = _settle(readings, clock)
    notes = [*path_notes, *reading.notes, *clock.notes(), *label_notes]

    deployments, records = reading.deployments, reading.records
    lacks_effort = reading.every.empty and len(records) > 0
    if lacks_effort:
        records["site"] = records["site"].astype("str").fillna(records["deployment"].astype("str"))
        records["site"] = records["site"].astype("category")
    records, checks = verdicts.take_checks(
        records, [p for p in parts if p.kind == "records"], names
    )
    species = [*records["species"].cat.categories, *names["common"], *known_species]
    checks = stack("checks", [checks, verdicts.listed_checks(lists, species)])
    if lacks_effort:
        deployments, effort_notes = _made_up_effort(parts, records, options, earlier)
        notes += effort_notes
    failed, failed_note = marks.failed_units(parts, deployments, records)
    idle, idle_note = effort.uncounted(reading.deployments, records)
    positions, place_notes = places.positions(parts, options.utm_zone)
    notes += [failed_note, idle_note, marks.wrong_clocks(parts, deployments), *place_notes]
    tables = Tables(
        deployments=deployments,
        failures=stack("failures", [reading.failures, failed, idle, effort.out_of_view(records)]),
        records=records,
        summaries=stack("summaries", [_summaries(p) for p in parts if p.kind == "summaries"]),
        positions=positions,
        covariates=places.covariates(parts, clock, reading.order),
        names=names,
    )
    return tables, checks, notes


def _made_up_effort(
    parts: list[Part], records: pd.DataFrame, options: ReadOptions, earlier: Tables
) -> tuple[pd.DataFrame, list[Note]]:
    parts = [part for part in parts if part.kind == "records"]
    sources, sign = {*earlier.deployments["file"]}, None
    if all(part.lists_recordings for part in parts):
        deployments, note = effort.from_recordings(records)
    elif effort.MADE_UP[2] in sources or (
        not any(part.table.name in options.tables for part in parts)
        and (sign := effort.signs_of_visits(parts, records))
    ):
        deployments, note = effort.from_visits(records)
    else:
        deployments, note = effort.from_records(records)
    return deployments, [note, sign] if sign else [note]


def _name_places(parts: list[Part], earlier: Tables) -> None:
    """One spelling for each site, deployment and season; the effort tables' spelling wins."""
    surveyed = [part for part in parts if part.kind in ("deployments", "summaries")]
    for part in surveyed:
        part.text["site"] = part.column("site").fillna(part.column("deployment"))
        part.refuse("site", part.text["site"].isna(), "is not a site")
    sites = {site for part in surveyed for site in part.text["site"].unique()} or {*earlier.sites}
    stations = [part for part in parts if part.is_one_station]
    if len(sites) == len(stations) == 1:
        stations[0].text["site"] = sites.pop()
    for role in ("site", "deployment", "camera", "season"):
        spellings = Spellings(lambda name: name_key(name).rstrip("."))
        named = (table[role] for _, table in earlier.items() if role in table)
        spellings.learn(own.drop_duplicates().astype("str") for own in named)
        spellings.learn(part.column(role) for part in surveyed)
        if role == "site":
            _learn_aliases(spellings, surveyed)
        spellings.learn(part.column(role) for part in parts)
        for part in parts:
            if role in part.text:
                part.text[role] = spellings(part.text[role])


def _learn_aliases(spellings: Spellings, surveyed: list[Part]) -> None:
    """Other tables may know a site by its identifier, or as 7 where a spreadsheet ate 007."""
    pairs = [pd.DataFrame(columns=["alias", "site"], dtype="str")]
    for part in surveyed:
        site = part.text["site"]
        for alias in (part.column("alias"), site.str.replace(r"^0+(\d+)$", r"\1", regex=True)):
            pairs.append(pd.DataFrame({"alias": alias, "site": spellings(site)}))
    unique = pd.concat(pairs).dropna().drop_duplicates().drop_duplicates("alias", keep=False)
    for alias, site in unique.to_numpy():
        spellings.alias(alias, site)


def _read(parts: list[Part], clock: Clock, order: DateOrder, earlier: pd.DataFrame) -> _Reading:
    deployments, failures, notes = effort.deployments_and_failures(parts, clock, order, earlier)
    every = stack("deployments", [deployments, earlier])
    frames = [_records(part, clock, order, every) for part in parts if part.kind == "records"]
    return _Reading(order, deployments, failures, stack("records", frames), notes, every)


def _settle(readings: list[_Reading], clock: Clock) -> _Reading:
    if len(readings) == 1:
        return readings[0]
    faults = {reading.order: reading.faults() for reading in readings}
    best, other = sorted(readings, key=lambda reading: faults[reading.order])
    if faults[other.order] > 2 * faults[best.order] + 0.05:
        reason = "only then do the records fall within their deployments"
    elif clock.order_of_other_files:
        best = next(r for r in readings if r.order == clock.order_of_other_files)
        reason = "the study's other files are written that way"
    else:
        raise Question(
            f"{clock.open_example()} could be day first or month first, and nothing in the files "
            "settles it.",
            "date_order",
        )
    first = "day" if best.order == "dmy" else "month"
    message = f"{clock.open_example()} could be day first or month first."
    action = f"Read as {first} first: {reason}."
    best.notes.append(Note(kind="date_order", count=1, message=message, action=action))
    return best


def _records(part: Part, clock: Clock, order: DateOrder, deployments: pd.DataFrame) -> pd.DataFrame:
    time = clock.times(part, "datetime", order)
    clip = {role: part.text[role] for role in ("by", "overruled", "recording") if role in part.text}
    if "seconds" in part.text:
        clip["seconds"] = part.numbers("seconds")
        offset = clip["seconds"].fillna(0).clip(0, 1e8) // 1
        time += pd.to_timedelta(offset, unit="s").dt.as_unit("s")
    if "offset" in part.text:  # the time is already the clip's own
        clip["seconds"] = part.numbers("offset")
    if "duration" in part.text:
        clip["duration"] = part.numbers("duration")
    elif "until" in part.text and "seconds" in clip:
        clip["duration"] = part.numbers("until") - clip["seconds"]
    count = part.numbers("count")
    count = count.where((count >= 0) & (count % 1 == 0) & (count <= 1e6))
    site, deployment = _whereabouts(part, time, deployments)
    frame = pd.DataFrame(
        {
            "site": site,
            "deployment": deployment,
            "time": time,
            "species": part.text["species"],
            "kind": part.text["kind"],
            "count": count,
            "confidence": _confidence(part),
            "time_text": part.column("datetime").where(time.isna()),
            "count_text": part.column("count").where(count.isna()),
            **clip,
        }
    )
    return part.located(frame)


def _confidence(part: Part) -> pd.Series:
    text = part.column("confidence")
    confidence = part.numbers("confidence", text.str.rstrip("% "))
    if "logit" in part.headers.get("confidence", "").lower():
        return 1 / (1 + np.exp(-confidence))
    in_percent = confidence.median() > 1 or text.str.endswith("%").any()
    confidence = confidence / 100 if in_percent else confidence
    part.refuse("confidence", text.notna() & ~confidence.between(0, 1), "is not from 0 to 1")
    return confidence


def _whereabouts(
    part: Part, time: pd.Series, deployments: pd.DataFrame
) -> tuple[pd.Series, pd.Series]:
    """Each record's site and deployment, going by whichever the record names."""
    site, deployment = part.column("site"), part.column("deployment")
    if deployments.empty:  # effort will be made up for each site and deployment
        return site, (site + " " + deployment).fillna(deployment)
    site_of = dict(deployments[["deployment", "site"]].to_numpy()[::-1])
    named = each(deployment, site_of.get)
    deployment = deployment.where(named.notna() | site.isna())
    site = named.fillna(site)

    # A record that names a camera belongs where that camera stood at the time.
    stray = ~site.isin(deployments["site"]) & site.notna() & time.notna()
    moves = deployments.dropna(subset=["camera", "start"]).sort_values("start")
    if stray.any() and len(moves):
        strays = pd.DataFrame({"camera": each(site[stray], name_key), "start": time[stray]})
        strays = strays.sort_values("start")
        moves = moves.assign(camera=each(moves["camera"], name_key))
        placed = pd.merge_asof(strays, moves, on="start", by="camera").set_axis(strays.index)
        site = placed["site"].reindex(site.index).fillna(site)
        deployment = deployment.fillna(placed["deployment"])
    return site, deployment


def _summaries(part: Part) -> pd.DataFrame:
    frame = pd.DataFrame({role: part.column(role) for role in ("site", "season", "species")})
    if not part.headers.keys() & {"species", "scientific", "common"}:
        frame["species"] = frame["species"].fillna("Species")
    for role in ("season", "species"):
        part.refuse(role, frame[role].isna(), f"is not a {role}")
    for role, step in ("detected", 1), ("active", 0):
        text, number = part.column(role), part.numbers(role)
        unusable = text.notna() & ~((number >= 0) & (number * step % 1 == 0))
        part.refuse(role, unusable, "is not a number of days")
        frame[role] = number
    clashes = frame.drop_duplicates()
    clashes = clashes[clashes.duplicated(["site", "season", "species"], keep=False)]
    for _, rows in clashes.groupby(["site", "season", "species"]):
        site, season, species = rows.iloc[0, :3]
        raise InputError(
            f"{part.table.name}, rows {rows.index[0]} and {rows.index[1]}: two different summaries "
            f"for {species} at {site} in {season}. Keep one, or add them up."
        )
    return part.located(frame)
