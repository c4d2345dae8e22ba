"""In which season an action does most good."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from occcore.analysis.claims import Claims, claims
from occcore.analysis.common import INTERVAL, Verdict, interval
from occcore.analysis.dates import Window, keep_away
from occcore.analysis.errors import errors_verdict, what_to_do
from occcore.analysis.verdicts import disturbance_verdict, is_absent, why_not_claimed
from occcore.base.errors import InputError
from occcore.base.text import counted, listed, percent, with_interval
from occcore.decisions import survey_timing
from occcore.decisions.actions import Action, Management, Remove, Restore, Survey
from occcore.decisions.comparison import Comparison
from occcore.decisions.outcomes import DRAWS, Outcome, outcomes_by_season
from occcore.fitting.fit import Fit
from occcore.model.dormancy import quiet_names
from occcore.posterior.species import Posterior

STANDS_OUT = 0.8
_SETTLED = (
    "Occupancy starts from its long-run pattern through the year, not from the last survey.",
    "Sites are independent: colonists come from outside, and do not run out.",
)


@dataclass(frozen=True)
class Timing:
    """`seasons` has a row for each season to act in: the benefit's interval, `probability_best`,
    and further figures named in `extras`. Seasons of one phase share one probability."""

    seasons: pd.DataFrame
    benefit: str  # its unit, in words
    extras: dict[str, str]  # column: meaning; each also has _lower and _upper
    verdict: Verdict
    best: list[str]  # empty where there is no recommendation
    assumptions: tuple[str, ...]
    paths: pd.DataFrame = field(default_factory=pd.DataFrame)  # occupancy with and without
    avoid: Window | None = None  # for a migrant or a hibernator: when not to disturb it
    disturbance: Verdict | None = None  # the same, in words

    @property
    def provisional(self) -> bool:
        """Whether the recommendation rests on a cycle that is not established."""
        return bool(self.best) and self.verdict.level != "good"


def probability_best(benefit: np.ndarray, group: np.ndarray) -> np.ndarray:
    """For each column of [draw, season], that the best season is in its group. Ties are split."""
    top = benefit.max(axis=1, keepdims=True)
    wins = benefit >= top - 1e-6 * np.abs(top)
    own = (wins / wins.sum(axis=1, keepdims=True)).mean(axis=0)
    return np.bincount(group, own)[group]


def timing(
    fit: Fit, action: Action, species: str | None = None, comparison: Comparison | None = None
) -> Timing:
    """Every season is followed for the same time after the action. The verdict says if a
    `comparison` prefers another fit."""
    posterior = fit.posterior(species)
    if is_absent(fit, species):
        raise InputError(
            f"{posterior.label} is probably at none of the sites, so there is nothing to time."
        )
    if isinstance(action, Survey):
        answer = _survey(fit, posterior, action)
    else:
        answer = _management(fit, posterior, action, comparison)
    if errors := claims(fit, species).errors:
        answer = replace(answer, assumptions=(*answer.assumptions, str(errors_verdict(errors))))
        if isinstance(action, Survey) and answer.best and not errors.is_firm:
            said = answer.verdict
            doubted = Verdict(
                "unclear", f"Provisionally, {said.headline}", f"{said.detail} {what_to_do(errors)}"
            )
            answer = replace(answer, verdict=doubted)
    return replace(
        answer, avoid=keep_away(fit, species), disturbance=disturbance_verdict(fit, species)
    )


def _management(
    fit: Fit, posterior: Posterior, action: Management, comparison: Comparison | None
) -> Timing:
    seasons, found = fit.design.surveys.seasons, claims(fit, posterior.name)
    if fit.spec.dynamics == "single":
        raise InputError("A single-season fit has no colonization, so it cannot time an action.")
    horizon = action.horizon or max(seasons.per_year, 2)
    outcomes = outcomes_by_season(posterior, action, horizon)
    yearly = len(outcomes) == seasons.per_year
    every_name = list(seasons.table["name" if yearly else "label"])
    if seasons.observed + len(outcomes) > len(every_name):
        outcomes = outcomes[: len(every_name) - seasons.observed]
    names = every_name[seasons.observed :][: len(outcomes)]
    alike = posterior.period > 1 and not found.losses.claimed
    group = np.arange(len(names)) % (posterior.period if alike else len(names))
    extras = {
        name: np.column_stack([own.extras[name] for own in outcomes]) for name in outcomes[0].extras
    }
    table = _table(names, np.column_stack([own.benefit for own in outcomes]), group, extras)

    span = counted(horizon, "season")
    doing, benefit, assumption = _wording(action, posterior.label, span)
    meanings = {
        "chance": f"Chance occupied after {span}",
        "wait": "Expected wait, seasons",
        "back": "Seasons until it is back",
    }
    verdict, best = _recommend(fit, table, doing, benefit, _doubt(fit, posterior, found))
    if not _can_be_dated(posterior, best):
        reason = "The likeliest time is one at which nobody surveyed."
        verdict, best = _recommend(fit, table, doing, benefit, reason)
    if best and not (found.cycle.claimed or found.losses.claimed):
        caveat = why_not_claimed(fit, posterior, found.cycle, "this cycle")
        headline = f"Provisionally, {verdict.headline}"
        verdict = Verdict("unclear", headline, f"{verdict.detail} {caveat}")
    if comparison and comparison.supported not in (None, posterior.shape):
        other = f"The comparison of hypotheses prefers the {comparison.supported} fit to this one."
        verdict = replace(verdict, detail=f"{verdict.detail} {other}")
    quiet = listed(quiet_names(fit.design.surveys, posterior.index).values(), 12)
    assumptions = (
        assumption,
        *[f"The action also works in {quiet}, when it is seldom detected."] * bool(quiet),
        *_SETTLED[isinstance(action, Restore) :],
        "Later years behave like the coming one."
        if fit.spec.has("trend")
        else "Future years behave like the years surveyed.",
    )
    paths = _paths(outcomes, names, list(seasons.table["name"]), seasons.observed, seasons.per_year)
    return Timing(
        table, benefit, {name: meanings[name] for name in extras}, verdict, best, assumptions, paths
    )


def _wording(action: Management, label: str, span: str) -> tuple[str, str, str]:
    """The action, the unit of its benefit, and what is assumed of it."""
    if isinstance(action, Restore):
        return (
            f"open habitat for {label}",
            f"Seasons occupied, of the first {span}",
            "The patch is ready and empty as the season begins, and then behaves like any site.",
        )
    if isinstance(action, Remove):
        return (
            f"remove {label}",
            f"Occupied site-seasons avoided in {span}",
            "Removal empties a site for that season, after its arrivals. It is back once nine "
            "tenths of the loss is made up.",
        )
    easing = action.multiplier > 1
    return (
        f"{'ease' if easing else 'block'} the movement of {label}",
        f"Occupied site-seasons {'gained' if easing else 'avoided'} in {span}",
        "Only colonization changes, at every site, on the way into that season.",
    )


def _table(
    names: list[str], benefit: np.ndarray, group: np.ndarray, extras: dict[str, np.ndarray]
) -> pd.DataFrame:
    table = pd.DataFrame({"season": names, "phase": group}).join(interval(benefit))
    table["probability_best"] = probability_best(benefit, group)
    for name, draws in extras.items():
        table[[name, f"{name}_lower", f"{name}_upper"]] = interval(draws)
    return table


def _paths(
    outcomes: Sequence[Outcome], names: list[str], calendar: list[str], first: int, per_year: int
) -> pd.DataFrame:
    tables = []
    for k, (name, outcome) in enumerate(zip(names, outcomes, strict=True)):
        after = np.arange(len(outcome.idle))
        season = [
            f"{calendar[(first + k + n) % per_year]}, year {n // per_year + 1}"
            if per_year > 1
            else f"Year {n + 1}"
            for n in after
        ]
        for scenario, path in {"Acting": outcome.acting, "Doing nothing": outcome.idle}.items():
            tables.append(interval(path.T).assign(acting_in=name, scenario=scenario, season=season))
    return pd.concat(tables, ignore_index=True)


def _doubt(fit: Fit, posterior: Posterior, found: Claims) -> str | None:
    """Why the seasons' ranking should not be acted on, however clear it looks."""
    if found.cycle.standing != "none" or found.losses.claimed:
        return None
    reason = why_not_claimed(fit, posterior, found.cycle, "this cycle")
    return f"Neither gains nor losses are known to keep to a time of year. {reason}"


def _can_be_dated(posterior: Posterior, names: list[str]) -> bool:
    surveys = posterior.design.surveys
    unsurveyed = surveys.seasons.table["name"][: surveys.seasons.per_year][~surveys.times_surveyed]
    return not set(names) & set(unsurveyed)


def _recommend(
    fit: Fit, table: pd.DataFrame, doing: str, benefit: str, doubt: str | None
) -> tuple[Verdict, list[str]]:
    if not fit.diagnostics.converged or fit.spec.prior_only:
        return Verdict("warning", "No recommendation: this fit has not converged on the data."), []
    top = table[table["phase"] == table["phase"][table["probability_best"].idxmax()]]
    chance, when = top["probability_best"].iloc[0], listed(top["season"]).replace(" and ", " or ")
    is_share, (median, lower, upper) = benefit.startswith("Chance"), top.iloc[0][INTERVAL]
    size = f"{benefit}: {with_interval(median, lower, upper, lead='95%: ', share=is_share)}"
    if len(top) == len(table):
        headline = f"This fit has only one season in which to {doing}."
        return Verdict("unclear", headline, f"{size}."), []
    if doubt or chance < STANDS_OUT:
        reason = (
            doubt or f"The likeliest, {when}, is best with a probability of only {percent(chance)}."
        )
        return Verdict("unclear", f"No season stands out as the time to {doing}.", reason), []
    rest = table.drop(top.index)["median"].max()
    next_best = with_interval(rest, lower, upper, share=is_share).partition(" ")[0]
    detail = f"{size}, against {next_best} in the next best season."
    return Verdict("good", f"{when} is the best time to {doing}: {percent(chance)}.", detail), list(
        top["season"]
    )


def _survey(fit: Fit, posterior: Posterior, action: Survey) -> Timing:
    chosen = posterior.affordable(DRAWS)
    names, level = survey_timing.by_season(chosen)
    chance, group = -np.expm1(chosen.log_miss_in(level, action.days)), np.arange(len(names))
    table = _table(names, chance, group, {"days": survey_timing.days_needed(chosen, level)})
    table["probability_best"] = probability_best(np.exp(level), group)  # chances can all round to 1
    benefit = f"Chance of a detection in {counted(action.days, 'day')}"
    verdict, best = _recommend(fit, table, f"survey for {posterior.label}", benefit, None)
    assumptions = (
        "One unit, at an occupied site of average detectability.",
        "Each season is about as detectable as it was in the years surveyed.",
    )
    return Timing(table, benefit, {"days": "Days for a 95% chance"}, verdict, best, assumptions)
