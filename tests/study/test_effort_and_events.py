"""Effort, thinning and binning against counting hour by hour."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import occcore
from occcore.analysis.raw import accumulation
from occcore.study.events import thin
from occcore.study.intervals import Intervals
from occcore.surveys.binning import make_surveys
from tests.support import events, problems, read

ORIGIN = pd.Timestamp("2020-02-20 00:00")
periods = st.lists(
    st.tuples(st.sampled_from("AB"), st.integers(1, 600), st.integers(1, 300)), max_size=5
)


def moment(hours):
    return ORIGIN + pd.Timedelta(hours=hours)


def hours_in(spans):
    return {(site, hour) for site, start, length in spans for hour in range(start, start + length)}


@given(periods, periods)
def test_interval_sets_behave_as_sets(first, second):
    def as_intervals(spans):
        rows = np.array([(ord(site), start, start + n) for site, start, n in spans], int).reshape(
            -1, 3
        )
        return Intervals.union(rows[:, 0], *(rows[:, 1:].T * 3600).astype("M8[s]"))

    left, expected = (
        as_intervals(first).minus(as_intervals(second)),
        hours_in(first) - hours_in(second),
    )
    assert left.days.sum() * 24 == pytest.approx(len(expected))
    hours = (np.arange(900) * 3600).astype("M8[s]")
    assert set(np.flatnonzero(left.contains(ord("B"), hours))) == {
        h for s, h in expected if s == "B"
    }
    within = left.days_within(ord("A"), hours[100], hours[400]) * 24
    assert within == pytest.approx(sum(s == "A" and 100 <= h < 400 for s, h in expected))


@given(
    st.lists(
        st.tuples(
            st.sampled_from("AB"), st.sampled_from("xy"), st.integers(0, 200), st.integers(1, 5)
        )
    ),
    st.integers(1, 60),
)
def test_thinning_matches_a_plain_loop(rows, gap):
    expected, last = [], {}
    for site, species, minute, count in sorted(rows):
        if minute - last.get((site, species), -1000) >= gap:
            expected.append([site, species, moment(minute / 60).round("s"), 0])
        expected[-1][3], last[site, species] = max(expected[-1][3], count), minute
    table = pd.DataFrame(rows, columns=["site", "species", "time", "count"])
    table["time"] = ORIGIN + pd.to_timedelta(table["time"], unit="m")
    assert sorted(thin(table, gap).to_numpy().tolist()) == expected


@given(
    periods.filter(len),
    periods,
    st.lists(
        st.tuples(st.sampled_from("AB"), st.integers(0, 900)), min_size=1, max_size=25, unique=True
    ),
    st.integers(1, 10),
    st.sampled_from([0, 12]),
)
def test_surveys_match_counting_by_the_hour(deployed, failed, seen, survey_days, shift):
    def table(spans, names):
        return pd.DataFrame(
            [(s, moment(a), moment(a + n)) for s, a, n in spans], columns=["site", *names]
        )

    deployed, failed = [*deployed, ("C", 5, 30)], [*failed, ("C", 1, 2)]
    seen = [*seen, ("C", 6)]
    study = read(
        deployments=table(deployed, ["start", "end"]),
        failures=table(failed, ["failure_start", "failure_end"]),
        records=pd.DataFrame(
            [(s, moment(h + 0.5), "x") for s, h in seen], columns=["site", "datetime", "species"]
        ),
    ).changed(settings={"survey_days": survey_days, "day_start": "midday" if shift else "midnight"})
    running = hours_in(deployed) - hours_in(failed)
    description = occcore.describe(study)
    assert description["effort_days"] == pytest.approx(len(running) / 24, abs=1e-4)
    assert description["rows"] == {
        "read": len(seen),
        "used": len(running & set(seen)),
        "set_aside": len(set(seen) - running),
    }

    def cell(site, hour):
        day = moment(hour - shift).floor("D")
        opening = pd.Timestamp("2020-03-01" if day.month >= 3 else "2019-12-01")
        return site, opening + pd.Timedelta(days=(day - opening).days // survey_days * survey_days)

    surveys = make_surveys(study, ["x"])

    def cells(values):
        return {
            (surveys.sites.index[i], surveys.bins["start"][j]): values[i, j]
            for i, j in np.argwhere(values)
        }

    assert cells(surveys.effort * survey_days * 24) == pytest.approx(
        Counter(cell(*at) for at in running)
    )
    assert cells(surveys.counts[0]) == Counter(cell(*at) for at in running & set(seen))
    for found, hours in (
        (surveys.days_active, running),
        (surveys.days_detected, running & set(seen)),
    ):
        assert found.sum() == len({(site, (hour - shift) // 24) for site, hour in hours})


RECORD = "site,datetime,species\nA,{},x\n"


@pytest.mark.parametrize(
    "start, end, days",
    [
        ("2020-05-01", "2020-05-10", 10),
        ("2020-05-01 00:00:00", "2020-05-10 00:00:00", 10),
        ("2020-05-01 12:00:00", "2020-05-10 00:00:00", 8.5),
        ("2020-05-01 12:00:00", "2020-05-10", 9.5),
    ],
)
def test_an_end_given_as_a_date_includes_that_day(start, end, days):
    study = read(d=f"site,start,end\nA,{start},{end}\n", r=RECORD.format("2020-05-10 23:00"))
    assert study.sites["effort_days"].sum() == days
    assert ("outside_deployment" in problems(study)) == (days == 8.5)


def test_a_record_at_the_second_of_retrieval_counts_in_the_last_survey():
    study = read(
        d="site,start,end\nA,2020-03-01 09:00,2020-03-08 00:00\n",
        r=RECORD.format("2020-03-08 00:00"),
    )
    assert make_surveys(study, ["x"]).counts.tolist() == [[[1]]]


def test_a_second_camera_covers_the_first_ones_failure():
    study = read(
        d="site,camera,start,end\nA,1,2020-05-01,2020-05-10\nA,2,2020-05-01,2020-05-06\nB,3,2020-05-01,2020-05-02\n",
        f="site,camera,failure_start,failure_end\nA,1,2020-05-05,2020-05-08\n",
        r=RECORD.format("2020-05-06 10:00") + "A,2020-05-07 10:00,x\n",
    )
    assert study.sites["effort_days"].to_dict() == {"A": 8, "B": 2}
    assert (events(study), problems(study)["in_failure"].count) == ({"x": 1}, 1)


def test_species_accumulate_as_in_exact_rarefaction():
    study = read(
        d="site,start,end\n" + "".join(f"{n},2021-01-01,2021-01-10\n" for n in "ABCD"),
        r="site,datetime,species\n"
        + "".join(f"{site},2021-01-03 00:00,x\n" for site in "ABC")
        + "A,2021-01-06 00:00,y\n",
    )
    shuffled, dated = (own for _, own in accumulation(study).groupby("series", sort=False))
    assert list(shuffled["species"]) == pytest.approx([0, 1, 1.5, 1.75, 2], abs=0.1)
    assert list(dated["effort_days"]) == [0, 8, 20, 40]
