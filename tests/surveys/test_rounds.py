"""Two or three surveys a year."""

import pandas as pd
import pytest

import occcore
from occcore.surveys.binning import make_surveys, study_seasons
from tests.support import read, shared


def study_of(rounds, years=(2020, 2021, 2022)):
    """Each round is its first day and its length. A record falls on the second day of each."""
    starts = [(pd.Timestamp(f"{year}-{day}"), days) for year in years for day, days in rounds]
    return read(
        deployments=pd.DataFrame(
            [
                (site, start, start + pd.Timedelta(days=days))
                for start, days in starts
                for site in "AB"
            ],
            columns=["site", "start", "end"],
        ),
        records=pd.DataFrame(
            [("A", start + pd.Timedelta(hours=30), "Fox") for start, _ in starts],
            columns=["site", "datetime", "species"],
        ),
    )


@pytest.mark.parametrize(
    "rounds, names",
    [
        ([("05-01", 180), ("12-01", 118)], ["Summer", "Winter"]),
        ([("04-10", 30), ("10-05", 30)], ["Spring", "Fall"]),
        ([("01-31", 28), ("06-01", 28), ("10-01", 28)], ["Winter", "Summer", "Fall"]),
        ([("01-01", 28), ("04-01", 28), ("07-01", 28)], ["Winter", "Spring", "Summer", "Fall"]),
        ([("05-01", 90)], ["Year"]),
    ],
)
def test_evenly_spaced_rounds_are_the_seasons_and_nothing_is_lost(rounds, names):
    study = study_of(rounds)
    surveys = make_surveys(study, ["Fox"])
    assert surveys.seasons.names == names and surveys.counts.sum() == 3 * len(rounds)
    assert surveys.effort.sum() * 7 == pytest.approx(occcore.describe(study)["effort_days"])


def test_one_year_shows_no_routine():
    assert study_seasons(study_of([("04-10", 30), ("10-05", 30)], [2020])).per_year == 4


def test_anatolia_has_two_seasons_a_year():
    surveys = make_surveys(occcore.read_study(shared("anatolia")), ["Roe deer"])
    assert (surveys.seasons.names, surveys.seasons.observed) == (["Winter", "Summer"], 22)
    assert surveys.surveyed.any(axis=0).sum() == 15 and surveys.days_active.sum() == 2821
    assert surveys.seasons.span_into("Summer") == "between Winter and Summer"
