"""The views of the Forecast screen."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from occcore.analysis import cycle, forecast
from occcore.analysis.change import observed_seasons, turnover
from occcore.analysis.claims import Seasonal, claims, is_absent, is_firm
from occcore.analysis.common import Verdict
from occcore.analysis.dates import year_curve
from occcore.analysis.spread import gains_cluster
from occcore.analysis.verdicts import findings, points_a_year
from occcore.base.text import counted, markdown
from occcore.charts import forecast as charts
from occcore.charts.colours import ColourScale
from occcore.fitting.fit import Fit
from occcore.model.wording import seems_away
from occcore.ui import results, screen, widgets
from occcore.ui.maps import map_of

_TRANSITIONS = (
    "The line is for an average site, with its 95% band. Realised is the share of {} that {}; raw "
    "takes a missed animal for an absent one."
)
_SITE_READINGS = {
    "occupied": "It allows for each site's last survey, and for how good a site it has been.",
    "colonized": "Colonized means empty the season before and occupied in this one.",
    "detected": "This is what your next survey can check.",
}


def is_it_here_all_year(fit: Fit, species: str) -> None:
    sign = None if fit.spec.away else seems_away(fit.design.surveys, fit.posterior(species).index)
    if sign and not is_absent(fit, species):
        with screen.header(), st.popover("Here all year?", icon=":material/flight:"):
            st.markdown(f"{markdown(sign)} If it is away then, say so, to get its dates.")
            for away in ("migrates", "hibernates"):
                results.refit_button(f"It {away}", fit.spec.reopened(species=species, away=away))


def _answer(fit: Fit, species: str, *topics: str) -> None:
    """The first topic that the fit speaks to is the sentence, and the rest are a click away."""
    found = findings(fit, species)
    first, *rest = [found[own] for own in ("fit", *topics, "occupancy") if own in found]
    if first is found.get("trend"):
        first = replace(
            first, headline=first.headline.replace("O", f"{fit.posterior(species).label} o", 1)
        )
    rest = [
        own for own in dict.fromkeys(rest) if own is not first and own in map(found.get, topics)
    ]
    widgets.answer(first, others=rest)


def _years(fit: Fit) -> int:
    if fit.spec.dynamics == "single":
        return 1
    how = {"default": 1, "required": True, "key": "years", **widgets.KEPT}
    return int(st.segmented_control("Years ahead", [1, 2, 3], **how))


def _share(row: pd.Series) -> widgets.Figure:
    return f"{row['median']:.0%}", f"{row['lower']:.0%} to {row['upper']:.0%}"


def occupancy(fit: Fit, species: str) -> None:
    trend = claims(fit, species).trend
    _answer(
        fit, species, *["trend"] * (trend.direction in ("falling", "rising")), "occupancy", "trend"
    )
    left, right = widgets.beside()
    with right:
        shown = st.container()
        table = forecast.occupancy(fit, species, _years(fit))
        if not is_firm(fit, species) or is_absent(fit, species):
            screen.link("verify", "Listen to clips")
    last = table.iloc[max(observed_seasons(fit.posterior(species)), default=0) * (len(table) > 1)]
    figures = {f"Occupied, {last['season']}": _share(last)}
    if trend.underlying and not is_absent(fit, species):
        median, lower, upper = points_a_year(trend.underlying)
        figures[f"Trend: {trend.direction}"] = f"{median} points", f"a year; {lower} to {upper}"
    if table["future"].any():
        figures[f"Forecast, {table['season'].iloc[-1]}"] = _share(table.iloc[-1])
    with shown:
        widgets.figures(figures)
    reading = "With its 95% band. Crosses are detections alone, larger where more sites ran."
    if fit.spec.models_errors:
        reading += " They are of convincing scores, a few of which are false."
    with left:
        widgets.chart(charts.occupancy_chart(table), table, "occupancy", reading)


def the_year(fit: Fit, species: str) -> None:
    _answer(fit, species, "dates")
    table = year_curve(fit, species)
    reading = "How often it is recorded at an occupied site in a usual year, with the 95% band."
    widgets.chart(charts.year_chart(table), table, "through the year", reading)


def gains(fit: Fit, species: str) -> None:
    is_seasonal = fit.design.surveys.seasons.per_year > 1
    _answer(fit, species, *["cycle"] * is_seasonal, "turnover", "cycle", "expected")
    left, right = widgets.beside()
    with right:
        _beside(fit, species, "gained", cycle.peak(fit, species), claims(fit, species).cycle)
        table = forecast.colonization(fit, species, _years(fit))
        if gains_cluster(fit, species):
            st.caption("Its gains cluster near occupied sites, so it may spread from neighbours.")
            results.refit_button("Fit with spread", fit.spec.replace(spread=True))
    with left:
        reading = _TRANSITIONS.format("empty sites", "were colonized")
        widgets.chart(charts.colonization_chart(table), table, "colonization", reading)


def losses(fit: Fit, species: str) -> None:
    _answer(fit, species, "losses", "turnover")
    left, right = widgets.beside()
    with right:
        _beside(fit, species, "lost", cycle.losses(fit, species), claims(fit, species).losses)
        table = forecast.persistence(fit, species, _years(fit))
    with left:
        reading = _TRANSITIONS.format("occupied sites", "stayed so")
        widgets.chart(charts.persistence_chart(table), table, "persistence", reading)


def _beside(fit: Fit, species: str, way: str, peaks: pd.DataFrame, found: Seasonal) -> None:
    each = "year" if fit.design.surveys.seasons.per_year == 1 else "season"
    if way in (table := turnover(fit, species)).index:
        sites = "Empty" if way == "gained" else "Occupied"
        widgets.figures({f"{sites} sites {way} a {each}": _share(table.loc[way])})
    if len(peaks):
        what = ("the peak" if way == "gained" else "the worst") + ", if any" * (not found.claimed)
        st.altair_chart(charts.peak_chart(peaks, found.claimed, what), width="stretch", alt=what)


def site_by_site(fit: Fit, species: str) -> None:
    top, (left, right) = st.container(), widgets.beside()
    season, quantity, days = None, "occupied", forecast.USUAL_DAYS
    if fit.spec.dynamics != "single":
        labels, posterior = fit.design.surveys.seasons.labels, fit.posterior(species)
        ahead = [labels[k] for k in forecast.seasons_ahead(posterior, 3)]
        season = right.selectbox("Future season", ahead, key="ahead", **widgets.KEPT)
        quantity = right.selectbox("Chance of being", _SITE_READINGS, key="chance", **widgets.KEPT)
    if quantity == "detected":
        days = right.number_input(
            "Days that a unit runs", 1, 366, days, key="running", **widgets.KEPT
        )
    sites = forecast.site_forecast(fit, season, species, days)
    words = {"occupied": "occupied", "colonized": "colonized"}
    words["detected"] = f"detected in {counted(days, 'day')}"
    said = (
        f"About {sites[quantity].sum():.0f} of the {len(sites)} sites should be {words[quantity]}"
    )
    with top:
        level = findings(fit, species).get("occupancy", Verdict("warning", "")).level
        widgets.answer(Verdict(level, said + f" in {season}" * bool(season) + "."))
    notes = sites[quantity].map(f"Chance of being {words[quantity]}: {{:.0%}}".format)
    reading = (
        _SITE_READINGS[quantity] if season else "A site with a detection is certainly occupied."
    )
    top_share = sites[quantity].max() if quantity == "colonized" else 1
    scale = ColourScale.of_shares(f"Chance of being {words[quantity]}", top_share)
    if not map_of(
        sites, sites[quantity], notes, scale, "site forecast", reading, room=(left, right)
    ):
        table = sites.dropna(axis=1).sort_values(quantity, ascending=False)
        columns = {
            name: st.column_config.ProgressColumn(
                f"Chance {own}", format="percent", min_value=0, max_value=1, step=0.01, color="blue"
            )
            for name, own in words.items()
        }
        with left:
            st.dataframe(
                table, hide_index=True, column_config={"site": "Site", **columns}, height=360
            )
            widgets.download_table(table, "site forecast")
