"""One species' detections as a classifier's clips, with the verdicts on them."""

import numpy as np
import pandas as pd

from occcore.study.checks import RIGHT, WRONG
from occcore.study.matching import flagged_as
from occcore.study.screening import positions_in
from occcore.study.study import Study

_MOSTLY_PEOPLE = 0.9


def _by_machine(records: pd.DataFrame) -> pd.Series:
    return (records["by"] == "machine") | (records["by"].isna() & records["confidence"].notna())


def classified_species(study: Study) -> pd.Series:
    """The species that a classifier named, with their numbers of clips, the most first. One that
    people nearly always named themselves is left out, unless a clip of it was checked."""
    records = study.tables.records

    def tally() -> pd.DataFrame:
        machine, animal = _by_machine(records), records["kind"] == "animal"
        counts = {
            "own": records["species"][machine & animal],
            "overruled": records["overruled"],
            "all": records["species"][animal],
        }
        return pd.DataFrame(
            {name: own.value_counts().rename(index=str) for name, own in counts.items()}
        ).fillna(0)

    counts, checked = study.remembered("classified", tally), checked_clips(study)
    by_machine = counts["own"] + counts["overruled"]
    kept = by_machine > (1 - _MOSTLY_PEOPLE) * counts["all"]
    kept |= counts.index.isin(checked.loc[checked["by"] != "tagger", "species"])
    clips = by_machine.where(by_machine > 0, counts["all"])[kept].astype(int)
    return clips[clips > 0].sort_index().sort_values(ascending=False, kind="stable")


def checked_clips(study: Study, species: str | None = None) -> pd.DataFrame:
    """By record: every detection with a verdict, whether or not a fit can use it."""
    verdicts = study.matches.verdicts
    rows = study.tables.records.loc[verdicts.index]
    rows = rows.assign(species=flagged_as(rows)).join(verdicts)
    return rows if species is None else rows[rows["species"] == species]


def decided(checked: pd.DataFrame) -> pd.DataFrame:
    return checked[checked["verdict"].isin([RIGHT, WRONG])]


def clips_of(study: Study, species: str) -> pd.DataFrame:
    """By record: site (its position), time, confidence, count and by_person, for the species'
    detections within the effort. The overall threshold holds, and a species' own only if lower."""
    return study.remembered(("clips", species), lambda: _clips(study, species))


def _clips(study: Study, species: str) -> pd.DataFrame:
    records, settings = study.tables.records, study.settings
    floor = min(settings.min_confidence, settings.species_confidence.get(species, 1))
    overruled, kind = records["overruled"] == species, records["kind"]
    named = (kind == "animal") | ((kind == "repeat") & (records["by"] == "machine"))
    chosen = overruled | (named & (records["species"] == species) & (records["count"] != 0))
    columns = ["site", "deployment", "time", "confidence", "count", "by"]
    rows = records.loc[chosen & ~(records["confidence"] < floor), columns]
    rows = rows[~np.any(list(study.coverage.faults(rows).values()), axis=0)]
    return rows[["time", "confidence", "count"]].assign(
        site=positions_in(study.site_names, rows["site"]).astype(np.int32),
        by_person=(rows["by"] == "person") & ~overruled,
    )


def outcomes(study: Study, species: str) -> pd.Series:
    """By record, for those of `clips_of` that were found right or wrong: whether right."""
    checked = decided(checked_clips(study, species))
    usable = places_of(clips_of(study, species), checked.index) >= 0
    return checked["verdict"][usable] == RIGHT


def places_of(clips: pd.DataFrame, records: pd.Index) -> np.ndarray:
    """Where each record stands among `clips`, or -1. Quicker than a lookup among millions."""
    index = np.append(clips.index.to_numpy(), -1)
    places = np.searchsorted(index[:-1], records)
    return np.where(index[places] == records, places, -1)
