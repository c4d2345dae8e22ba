"""The default fit on the first survey of each kind that the calibration benchmark simulates."""

from functools import cache

import numpy as np
import pytest

import occcore
from benchmarks.calibration import kinds
from occcore.analysis.dates import keep_away, year_curve
from occcore.analysis.verdicts import findings
from occcore.fitting.sampling import sample
from occcore.model.design import Design
from tests.support import LEAN


@cache
def fitted(kind):
    case = kinds.survey(kind, 0)
    return case, sample(Design(case.design.spec.replace(sampler=LEAN), case.design.surveys))


@pytest.mark.parametrize("kind", ["patchy", "winter losses", "decline", "migrant"])
def test_occupancy_is_right_and_only_what_was_planted_is_claimed(kind):
    score = kinds.score(*fitted(kind))
    assert score["seasons"] >= 0.8 and not (score["misfit"] or score["not converged"])
    assert score.get("found", True)
    assert not any(own for name, own in score.items() if name.startswith("false"))


def test_winter_losses_are_worded_forecast_and_timed():
    _, fit = fitted("winter losses")
    assert findings(fit)["losses"].headline.startswith("Sites are lost mostly over Winter")
    ahead = occcore.persistence(fit).query("future")["median"]
    assert list(ahead) == pytest.approx([0.35, 0.85, 0.85, 0.85], abs=0.15)
    # A patch that is ready for winter meets the next one last. Removal in fall is mostly wasted.
    restore, remove = (
        occcore.timing(fit, action).seasons.set_index("season")["median"]
        for action in (occcore.Restore(), occcore.Remove())
    )
    assert restore.idxmax() == "Winter" and remove["Spring"] > remove["Fall"]
    assert occcore.Truth.from_fit(fit).losses == pytest.approx(2.35, abs=0.8)


def test_a_decline_is_measured_and_carried_on():
    case, fit = fitted("decline")
    trend = occcore.summarize(fit)["species"]["Species"]["trend"]
    by_year = case.occupancy[:16].reshape(4, 4).mean(axis=1)
    assert trend["direction"] == "falling"
    assert trend["change_per_year"]["median"] == pytest.approx(
        np.polyfit(range(4), by_year, 1)[0], abs=0.02
    )
    persistence = occcore.persistence(fit)["median"].to_numpy()
    assert persistence[-4:].mean() < persistence[-8:-4].mean()


def test_a_migrants_dates_frame_the_time_to_keep_away():
    case, fit = fitted("migrant")
    assert list(occcore.dates(fit)["median"]) == pytest.approx(case.dates, abs=5)
    window, (arrival, departure) = keep_away(fit), case.dates
    assert arrival - 30 < window.start < arrival and departure < window.end < departure + 30
    assert occcore.timing(fit, occcore.Survey()).avoid == window
    curve = year_curve(fit)["median"]
    assert curve[int(case.dates.mean())] > 0.95 and curve[[20, 340]].max() < 0.02
    assert list(findings(fit)) == ["occupancy", "trend", "turnover", "activity_trend", "dates"]


def test_forecasts_tell_good_sites_from_poor_ones():
    case, fit = fitted("good and poor sites")
    season = fit.design.surveys.seasons.labels[fit.design.n_seasons + 7]
    week, month = (occcore.site_forecast(fit, season, days=days) for days in (7, 28))
    assert np.ptp(month["occupied"]) > 0.3
    assert np.corrcoef(month["occupied"], case.design.detected[0].mean(axis=1))[0, 1] > 0.8
    assert (week["detected"] < month["detected"]).all()
    assert (month["detected"] < month["occupied"]).all()
