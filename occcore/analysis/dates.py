"""When a migrant arrives and leaves, or a hibernator wakes and dens."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from occcore.analysis.common import generator, interval
from occcore.fitting.fit import Fit
from occcore.model.away import watched
from occcore.model.terms.away import presence
from occcore.posterior.species import Posterior
from occcore.surveys.part_year import DAYS
from occcore.surveys.surveys import FAIR_SHARE

EVENTS = ("arrival", "departure")
_SLACK = 7  # days by which an interval may reach past the surveys
_A_TENTH = np.log(9)  # widths from the halfway date to a tenth of the level


def as_date(day: float) -> date:
    """In a year of no importance."""
    return date(2001, 1, 1) + timedelta(days=(int(day) - 1) % DAYS)


def date_in_words(day: float) -> str:
    return f"{as_date(day).day} {as_date(day):%B}"


def _surveyed_days(posterior: Posterior) -> tuple[float, float]:
    """The first and last day of the year on which a fair share of the units ran."""
    effort = posterior.design.effort[posterior.index].sum(axis=0)
    span = posterior.design.survey_span[effort >= FAIR_SHARE * effort.max()]
    return span.min(), span.max()


def dates(fit: Fit, species: str | None = None) -> pd.DataFrame:
    """By event, arrival or departure: the day of the year on which detection is at half its level.

    `bound` is 'before' or 'after' where the date may lie outside the days surveyed. Only `upper`,
    or only `lower`, then comes from the data. Empty for a species that is here all year.
    """
    posterior = fit.posterior(species)
    if not fit.spec.away:
        return interval(np.empty((1, 0))).assign(bound=None)
    table = interval(np.column_stack([posterior.draws[f"{event}_day"] for event in EVENTS]))
    (first, last), arrival, departure = _surveyed_days(posterior), table.loc[0], table.loc[1]
    early = arrival["median"] < first or arrival["lower"] < first - _SLACK
    late = departure["median"] > last or departure["upper"] > last + _SLACK
    if early:
        table.loc[0, "upper"] = max(arrival["upper"], first)
    if late:
        table.loc[1, "lower"] = min(departure["lower"], last - 1)
    # A winter visitor leaves in the next calendar year.
    table = table.sub((table["median"] - 1) // DAYS * DAYS, axis=0).set_axis(EVENTS)
    bound = pd.Series(["before" if early else None, "after" if late else None], EVENTS, object)
    return table.assign(bound=bound).rename_axis("event")


def year_curve(fit: Fit, species: str | None = None) -> pd.DataFrame:
    """By `date` of a usual year: detection as a share of that while it is here, whether any unit
    ran then, and weekly the `raw` share."""
    posterior, design = fit.posterior(species).thinned(500), fit.design
    start = pd.Timestamp(2001, fit.spec.year_starts or 1, 1)
    days = start.day_of_year + np.arange(DAYS)
    first, last = _surveyed_days(posterior)
    table = interval(presence(posterior.draws, np.c_[days, days + 1]))
    week = ((design.survey_span.mean(axis=1) - days[0]) // 7).astype(int).clip(0, DAYS // 7 - 1)
    seen, run = (
        np.bincount(week, own[posterior.index].sum(axis=0)) for own in (design.y, design.effort)
    )
    busy = np.flatnonzero(run > FAIR_SHARE * run.max())
    full = seen[busy].sum() / (run[busy] @ table["median"].to_numpy()[7 * busy + 3])
    return table.assign(
        date=pd.date_range(start, periods=DAYS),
        surveyed=(first <= days) & (days < last),
        raw=pd.Series(seen[busy] / run[busy] / full, 7 * busy + 3),
    )


@dataclass(frozen=True)
class Window:
    """Days of the year; `end` may come before `start`, across New Year."""

    start: int
    end: int
    start_is_bound: bool  # the surveys do not reach it, so it may be earlier
    end_is_bound: bool


def keep_away(fit: Fit, species: str | None = None) -> Window | None:
    """While a migrant is here, or a hibernator in its den, in an early year and a late one.

    For a migrant, from when a tenth have come to when a tenth remain. A hibernator slows down long
    before it dens, so the tails of its curve say nothing of when it does.
    """
    if not fit.spec.away:
        return None
    posterior, bound = fit.posterior(species), dates(fit, species)["bound"].notna()
    draws, years = posterior.draws, np.flatnonzero(watched(fit.design)[posterior.index])
    year = generator(posterior, 8).choice(years, len(posterior))
    edges = dict(zip(EVENTS, _surveyed_days(posterior), strict=True))

    widths = _A_TENTH if fit.spec.away == "migrates" else 0

    def day(event: str, side: int) -> int:
        own = draws[f"{event}_day"] + draws[f"{event}_shift"][np.arange(len(year)), year]
        found = np.quantile(own + side * widths * draws[f"{event}_width"], 0.5 + side * 0.475)
        edge = edges[event] - (event == "departure")
        return (int(edge if bound[event] else found) - 1) % DAYS + 1

    opening, closing = EVENTS if fit.spec.away == "migrates" else EVENTS[::-1]
    # A hibernator that was awake throughout the surveys cannot den any nearer to them.
    opens, closes = (bool(bound[own]) and fit.spec.away == "migrates" for own in (opening, closing))
    return Window(day(opening, -1), day(closing, 1), opens, closes)
