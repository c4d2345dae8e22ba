import numpy as np
import pytest

import occcore
from occcore.decisions.planning import plan_verdict, trials_to_run
from occcore.decisions.trials import Trial
from tests.support import small_fit


def test_a_trial_simulates_the_values_given():
    truth = occcore.Truth(
        amplitude=2, colonization=0.2, persistence=0.6, daily_detection=0.3, sd_site=0, sd_season=0
    )
    design = Trial(truth, 2000, 3, 40, True, 0, 1).design()
    z = design.detected[0]
    colonized = (z[:, 1:] & ~z[:, :-1]).sum(axis=0) / (~z[:, :-1]).sum(axis=0)
    assert colonized[1::4].mean() == pytest.approx(1 / (1 + 4 * np.exp(-2 * 0.919)), abs=0.02)
    assert z[:, 1:][z[:, :-1]].mean() == pytest.approx(0.6, abs=0.02)
    assert design.y[0][z].mean() / 40 == pytest.approx(0.3, abs=0.01)


def test_a_fit_gives_back_about_what_was_planted():
    truth = occcore.Truth.from_fit(small_fit())
    assert (truth.shape, truth.amplitude) == ("pulse", pytest.approx(2.5, abs=1))
    assert truth.daily_detection == pytest.approx(1 - np.exp(-0.15), abs=0.05)


def test_a_large_pulse_is_found_and_a_plan_resumes(tmp_path):
    planned = occcore.Plan(
        truth={"amplitude": 3, "daily_detection": 0.2}, sites=[40], simulations=2
    )
    occcore.plan(tmp_path, planned)
    more = planned.replace(simulations=3)
    assert len(trials_to_run(tmp_path, more)) == 2
    results = occcore.plan(tmp_path, more)
    found = results.set_index("measure")
    assert found.loc[["power", "false_alarm"], "estimate"].tolist() == [1, 0]
    assert found.loc["power", ["lower", "simulations"]].tolist() == pytest.approx(
        [3 / 6.84, 3], abs=0.01
    )
    assert plan_verdict(results).headline.startswith("40 sites, 3 years, 28 days")
