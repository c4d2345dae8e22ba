"""Turns a comparison's figures into a verdict."""

from collections.abc import Mapping, Sequence

import pandas as pd

from occcore.analysis.common import Verdict
from occcore.analysis.cycle import (
    ENOUGH_EVIDENCE,
    has_cycle,
    irregularity_caveat,
    likeliest_peak,
    odds_in_words,
    reason_to_doubt,
)
from occcore.analysis.loo import loo, standard_error
from occcore.fitting.fit import Fit
from occcore.model.spec import CYCLES
from occcore.model.wording import SHAPE_NAMES, short_study_warning
from occcore.text import listed, percent

CLEAR_LEAD = 2  # standard errors


def _lead_over_constant(fits: Mapping[str, Fit], shape: str) -> tuple[float, float]:
    lead = (
        loo(fits[shape], integrated=True)["elpd"] - loo(fits["constant"], integrated=True)["elpd"]
    )
    return float(lead.sum()), standard_error(lead)


def _beats_irregular_seasons(noisy: Fit) -> bool:
    """Its phase was picked after seeing the data, so the evidence is shared over all phases."""
    return (noisy.summary().cycle_bayes_factor or 0) / noisy.posterior().period > 1


def judge(
    fits: Mapping[str, Fit], noisy: Sequence[Fit], ranking: pd.DataFrame
) -> tuple[str | None, Verdict]:
    """The cycle that is supported, if any, and the verdict.

    Left-out site-seasons say little about colonization, so prediction alone seldom decides.
    A cycle needs evidence against `constant` and against `varying`, must predict better than
    `constant`, and must not be clearly outpredicted by anything. Whether it is then provisional
    is decided as on the Forecast screen, so that the two agree.
    """
    label = fits["constant"].posterior().label
    if not ranking["converged"].all():
        detail = "Run the comparison for longer before you rely on the ranking."
        return None, Verdict("warning", f"{label}: not every hypothesis has converged.", detail)
    in_the_running = list(
        ranking.loc[-ranking["elpd_diff"] <= CLEAR_LEAD * ranking["diff_se"], "colonization"]
    )
    regular = {fit.posterior().shape for fit in noisy if _beats_irregular_seasons(fit)}
    credible = [
        s
        for s in in_the_running
        if s in regular and has_cycle(fits[s]) and _lead_over_constant(fits, s)[0] > 0
    ]
    shape = next(iter(credible or [s for s in ranking["colonization"] if s != "constant"]))
    lead, error = _lead_over_constant(fits, shape)
    detail = (
        f"At predicting left-out surveys, {shape} scores {abs(lead):.1f} ± {error:.1f} points "
        f"{'better' if lead > 0 else 'worse'} than constant colonization."
    )
    if shape in CYCLES:
        detail += f" {odds_in_words(fits[shape].summary().cycle_bayes_factor or 0)}."
    if credible and (doubt := reason_to_doubt(fits[shape])):
        return None, Verdict("unclear", f"{label}: no clear cycle.", f"{detail} {doubt}")
    if credible:
        when, chance = likeliest_peak(fits[shape])[0]
        if close := [s for s in in_the_running if s != shape]:
            detail += f" Prediction alone cannot separate it from {listed(close)}."
        cycle = f"{SHAPE_NAMES[shape].lower()} colonization, peaking in {when} ({percent(chance)})"
        if caveat := irregularity_caveat(fits[shape]):
            headline = f"{label}: provisionally, the data support {cycle}."
            return shape, Verdict("unclear", headline, f"{detail} {caveat}")
        return shape, Verdict("good", f"{label}: the data support {cycle}.", detail)
    if in_the_running == ["varying"]:
        return None, Verdict(
            "good",
            f"{label}: colonization differs between seasons, but in neither of these cycles.",
            detail,
        )
    needs = short_study_warning(fits[shape].design, fits[shape].spec.species[0]) or (
        f"A cycle needs evidence of {ENOUGH_EVIDENCE:.0f} to 1, and must do better than "
        "irregular seasons."
    )
    return None, Verdict(
        "unclear", f"{label}: the data cannot tell these hypotheses apart.", f"{detail} {needs}"
    )
