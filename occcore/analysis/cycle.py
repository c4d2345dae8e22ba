"""When colonization peaks, and whether there is a cycle to speak of at all."""

from typing import Literal

import numpy as np
import pandas as pd

from occcore.analysis.common import Verdict
from occcore.analysis.forecast import colonization_draws
from occcore.analysis.rootogram import misfit
from occcore.fitting.fit import Fit
from occcore.model.dormancy import quiet_names
from occcore.model.spec import CYCLES
from occcore.model.wording import short_study_warning
from occcore.posterior.evidence import LARGEST, evidence_against_irregular
from occcore.text import listed, percent

Standing = Literal["claimed", "provisional", "none"]
ENOUGH_EVIDENCE = 3.0
STRONG_EVIDENCE = 10.0
DESPITE_MISFIT = 100.0
_CLEAR_PEAK = 0.8


def peak(fit: Fit, species: str | None = None) -> pd.DataFrame:
    """season, phase and the probability that the season is a peak, given that there is a cycle.

    Seasons are those of the year; where the cycle does not repeat yearly, the next ones to come.
    Empty for a hypothesis without a cycle.
    """
    seasons, chances = fit.design.surveys.seasons, fit.summary(species).phase_probability
    period = len(chances)
    if not period:
        return pd.DataFrame({"season": [], "phase": [], "probability": []})
    if seasons.per_year % period == 0:
        positions, names = range(seasons.per_year), list(seasons.table["name"])
    else:
        first = min(seasons.observed, len(seasons.table) - period)
        positions, names = range(first, first + period), seasons.labels
    rows = [(names[k], k % period, chances[k % period]) for k in positions]
    return pd.DataFrame(rows, columns=["season", "phase", "probability"])


def likeliest_peak(fit: Fit, species: str | None = None) -> list[tuple[str, float]]:
    """The seasons of each phase in words, with its probability, likeliest first."""
    by_phase = peak(fit, species).groupby("phase").agg({"season": listed, "probability": "first"})
    return list(by_phase.sort_values("probability", ascending=False).itertuples(index=False))


def has_cycle(fit: Fit, species: str | None = None) -> bool:
    """Whether the fit converged, spans enough cycles, and has evidence against no cycle."""
    evidence = fit.summary(species).cycle_bayes_factor or 0
    too_short = short_study_warning(fit.design, fit.posterior(species).name)
    return fit.diagnostics.converged and evidence >= ENOUGH_EVIDENCE and not too_short


def clumping_doubt(fit: Fit, species: str | None = None) -> str | None:
    """Clumped detections leave runs of zeros that pass for absence, and then for colonization.
    Allowing for that has cut the evidence for a cycle up to thirtyfold (docs/validation.md)."""
    if (fit.summary(species).cycle_bayes_factor or 0) >= DESPITE_MISFIT or misfit(
        fit, species
    ) != "clumped":
        return None
    return (
        "Detections are more clumped than this model allows (see Checks), which can imitate "
        f"colonization. That calls for evidence of {DESPITE_MISFIT:.0f} to 1, which this cycle "
        "lacks."
    )


def _emergence_doubt(fit: Fit, species: str | None) -> str | None:
    """A hibernator seems to leave every site and then to colonize them again."""
    posterior, per_year = fit.posterior(species), fit.design.surveys.seasons.per_year
    phase = int(np.argmax(fit.summary(species).phase_probability))
    peaks = np.arange(phase, fit.design.n_seasons, posterior.period)
    just_before = (peaks[:, None] - np.arange(1, max(per_year // 4, 1) + 1)) % per_year
    every = quiet_names(fit.design.surveys, posterior.index)
    quiet = [name for k, name in every.items() if k in just_before]
    if not quiet:
        return None
    return (
        f"The peak follows {listed(quiet)}, when it is seldom detected anywhere. Animals that wake "
        "or start to call again look the same as animals that arrive."
    )


def reason_to_doubt(fit: Fit, species: str | None = None) -> str | None:
    """What else could have produced the evidence for a cycle."""
    return _emergence_doubt(fit, species) or clumping_doubt(fit, species)


def _against_irregular(fit: Fit, species: str | None) -> float:
    if fit.spec.colonization_noise:  # its own evidence is against those
        return fit.summary(species).cycle_bayes_factor or 0
    return evidence_against_irregular(fit.posterior(species))


def standing(fit: Fit, species: str | None = None) -> Standing:
    """A cycle is provisional where irregular seasons would explain the data nearly as well."""
    if not has_cycle(fit, species) or reason_to_doubt(fit, species):
        return "none"
    firm = _against_irregular(fit, species) >= ENOUGH_EVIDENCE
    return "claimed" if firm else "provisional"


def claims_cycle(fit: Fit, species: str | None = None) -> bool:
    """Whether the app says that there is a cycle."""
    return standing(fit, species) == "claimed"


def irregularity_caveat(fit: Fit, species: str | None = None) -> str:
    """Empty unless the cycle is provisional."""
    if standing(fit, species) != "provisional":
        return ""
    # Rounded down, so that it never reads as the threshold that it missed
    evidence = int(10 * _against_irregular(fit, species)) / 10
    return (
        "Chance differences between seasons can look like a cycle. Against those, the odds "
        f"are {evidence} to 1, short of the {ENOUGH_EVIDENCE:.0f} to 1 that would establish one. "
        "More years of surveys could settle it."
    )


def odds_in_words(bayes_factor: float) -> str:
    if 0.8 < bayes_factor < 1.25:
        return "The data favour neither this cycle nor none"
    if bayes_factor < 1:
        return f"The data favour no cycle by {1 / bayes_factor:.1f} to 1"
    rounded = float(f"{bayes_factor:.{2 if bayes_factor < 10 else 1}g}")
    odds = f"over {LARGEST:,.0f}" if bayes_factor >= LARGEST else f"about {rounded:,g}"
    return f"The data favour this cycle over none by {odds} to 1"


def cycle_verdict(fit: Fit, species: str | None = None) -> Verdict:
    posterior = fit.posterior(species)
    label, seasons = posterior.label, fit.design.surveys.seasons
    if fit.spec.prior_only:
        return Verdict("unclear", "These are the priors alone; no data were used.")
    if not fit.diagnostics.converged:
        return Verdict(
            "warning", f"{label}: this fit has not converged, so it supports no conclusion yet."
        )
    if fit.spec.dynamics == "single":
        found = fit.summary(species).parameters["initial_occupancy"]
        return Verdict(
            "good",
            f"{label} occupies about {percent(found.median)} of sites like these.",
            f"The 95% interval is {percent(found.lower)} to {percent(found.upper)}. Colonization "
            "can be estimated only when sites are surveyed in more than one season.",
        )
    ahead = range(
        seasons.observed,
        min(seasons.observed + max(posterior.period, seasons.per_year), len(seasons.table)),
    )
    chances = colonization_draws(posterior, ahead)
    if posterior.shape not in CYCLES:
        return Verdict(
            "unclear",
            f"{label} colonizes about {percent(np.median(chances))} of empty sites a season.",
            "This hypothesis has no cycle, so it names no peak season. Fit a pulse or boom and "
            "bust to look for one.",
        )

    evidence = fit.summary(species).cycle_bayes_factor or 0
    (when, chance), *others = likeliest_peak(fit, species)
    odds = odds_in_words(evidence)
    if not has_cycle(fit, species):
        reason = short_study_warning(fit.design, posterior.name) or (
            f"A cycle needs odds of {ENOUGH_EVIDENCE:.0f} to 1 in its favour. A periodic model "
            "always puts its peak somewhere, so do not plan around the one below."
        )
        return Verdict("unclear", f"{label}: no clear colonization cycle.", f"{odds}. {reason}")
    if doubt := reason_to_doubt(fit, species):
        headline = (
            f"{label} may colonize most in {when} ({percent(chance)}), but the fit fails a check."
        )
        return Verdict("unclear", headline, f"{odds}. {doubt}")
    if caveat := irregularity_caveat(fit, species):
        headline = (
            f"{label} may colonize most in {when} ({percent(chance)}), but a cycle is not "
            "established."
        )
        return Verdict("unclear", headline, f"{odds}. {caveat}")
    weakest = min(evidence, _against_irregular(fit, species))
    strength = "strong" if weakest >= STRONG_EVIDENCE else "moderate"
    medians = np.median(chances, axis=0)
    detail = (
        f"{odds}. Allowing for chance differences between seasons, the evidence is {strength}. "
        f"An empty site has a {percent(medians.max())} chance of being colonized at the peak, "
        f"and {percent(medians.min())} at the low point."
    )
    if chance < _CLEAR_PEAK:
        either = f"{when} ({percent(chance)}) or {others[0][0]} ({percent(others[0][1])})"
        return Verdict(
            "unclear", f"{label} colonizes in a cycle, but its peak is uncertain: {either}.", detail
        )
    return Verdict(
        "good", f"{label} most likely colonizes new sites in {when}: {percent(chance)}.", detail
    )
