import json

import pandas as pd
import pytest

import occcore
from occcore.decisions.comparison import comparison_designs
from occcore.decisions.leading import main_fits
from tests.support import BRIEF, command, fit_in_memory, small_fit, small_study

# Periodic, varying, constant. CPO is the paper's Table 1; the rest is from its JAGS program.
REFERENCE = {
    "coyote": ("pulse", [1023.88, 1028.76, 1029.37], [1136, 1143, 1147], 0.754),
    "virginia opossum": ("boom-bust", [1340.48, 1341.67, 1344.21], [1488, 1491, 1495], 0.502),
}


@pytest.mark.parametrize("species", REFERENCE)
def test_chicago_matches_the_published_comparison(chicago, species):
    shape, cpo, elpd, explained = REFERENCE[species]
    ended = command(
        "compare",
        chicago,
        "--species",
        species,
        "--preset",
        "fidino2017",
        "--no-hindcast",
        "--json",
    )
    found = json.loads(ended.stdout)
    ranking = (
        pd.DataFrame(found["ranking"]).set_index("colonization").loc[[shape, "varying", "constant"]]
    )
    assert list(ranking["cpo"]) == pytest.approx(cpo, rel=0.015)
    assert list(-ranking["elpd_loo"]) == pytest.approx(elpd, rel=0.01)
    assert ranking["elpd_loo"].idxmax() == shape
    assert found["explained"][shape] == pytest.approx(explained, abs=0.1)
    if species == "coyote":
        assert (found["supported"], found["provisional"]) == ("pulse", False)
        assert json.loads(command("timing", chicago, "--species", species, "--json").stdout)[
            "best"
        ] == ["Fall"]


def test_a_planted_pulse_wins_and_forecasts_the_held_back_year(tmp_path):
    occcore.save_study(small_study(), tmp_path)
    found = occcore.compare(tmp_path, occcore.ModelSpec(species="Ay", observation="days"))
    assert (found.supported, found.held_back_after) == ("pulse", "Fall 2022")
    assert sum(row["weight"] for row in found.ranking) == pytest.approx(1)
    brier = {row["forecast"]: row["brier"] for row in found.hindcast}
    assert brier["pulse"] < brier["constant"] < brier["same as last season"]
    fall = (
        found.forecasts(tmp_path).query("season == 'Fall 2024'").set_index("hypothesis")["median"]
    )
    assert fall["constant"] < fall["average"] <= fall.drop("average").max()
    assert occcore.compare(tmp_path, occcore.ModelSpec(species="Ay", observation="days")) == found
    # The dashboard opens on the winner, and knows the comparison from any of its fits' settings.
    winner = main_fits(tmp_path)[0]
    assert winner.spec.colonization == "pulse"
    assert found.answers(comparison_designs(small_study(), winner.spec))
    assert not found.answers(comparison_designs(small_study(), winner.spec.observed_as("negbin")))
    outranked = found.replace(ranking=found.ranking[::-1])
    assert outranked.leading_fit == found.ranking[0]["fit"]
    calendar = occcore.timing_calendar(tmp_path, occcore.Movement())
    assert list(calendar.loc[calendar["recommended"], "season"]) == ["Fall"]


@pytest.mark.parametrize(
    "other, reason",
    [
        ({"observation": "negbin"}, "different observation models"),
        ({"last_season": "Fall 2022"}, "different species, seasons or data"),
    ],
)
def test_only_like_fits_are_ranked(other, reason):
    with pytest.raises(occcore.InputError, match=reason):
        occcore.rank(
            [small_fit(), fit_in_memory(small_study(), species="Ay", sampler=BRIEF, **other)]
        )
