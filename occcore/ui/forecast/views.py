"""The parts of the Forecast screen."""

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from occcore.analysis import cycle, forecast
from occcore.analysis.claims import Seasonal, claims, is_absent, is_firm
from occcore.analysis.dates import year_curve
from occcore.analysis.verdicts import findings
from occcore.base.text import counted, markdown
from occcore.charts import forecast as charts
from occcore.charts.colours import ColourScale
from occcore.fitting.fit import Fit
from occcore.model.wording import cautions, seems_away
from occcore.ui import results, screen, widgets
from occcore.ui.maps import map_of

_LEADING = ("occupancy", "trend", "turnover")
_TRANSITIONS = (
    "The line is for an average site, with its 95% band. Realised is the share of {} that the "
    "model thinks {}. Raw takes a missed animal for an absent one."
)
_SITE_READINGS = {
    "occupied": "It allows for each site's last survey, and for how good a site it has been.",
    "colonized": "Colonized means empty the season before and occupied in this one.",
    "detected": "This is what your next survey can check.",
}


def is_it_here_all_year(fit: Fit, species: str) -> None:
    sign = None if fit.spec.away else seems_away(fit.design.surveys, fit.posterior(species).index)
    if not sign or is_absent(fit, species):
        return
    with st.container(border=True):
        st.markdown(
            f"**Is it here all year?** {markdown(sign)} If it "
            "is not, say so, to get its dates and its occupancy from year to year."
        )
        with st.container(horizontal=True):
            for away in ("migrates", "hibernates"):
                results.refit_button(f"It {away}", fit.spec.reopened(species=species, away=away))


def lead(fit: Fit, species: str) -> None:
    """Occupancy, trend and turnover side by side, and then what is known of times of year."""
    found = findings(fit, species) if fit.diagnostics.converged else {}
    if first := [found[topic] for topic in _LEADING if topic in found]:
        for column, verdict in zip(st.columns(len(first)), first, strict=True):
            with column:
                widgets.verdict(verdict)
    for topic, verdict in found.items():
        if topic not in _LEADING:
            widgets.verdict(verdict)
    if not is_firm(fit, species):
        screen.link("verify", "Listen to clips")
    said = " ".join(map(str, found.values()))
    widgets.warnings([own for own in cautions(fit.design, ask_away=False) if own not in said])


def occupancy(fit: Fit, species: str) -> int:
    """Returns the years to look ahead."""
    years = 1
    with st.container(horizontal=True, vertical_alignment="bottom"):
        widgets.heading("Occupancy")
        if fit.spec.dynamics != "single":
            years = st.segmented_control(
                "Years ahead", [1, 2, 3], default=1, required=True, key="years", **widgets.KEPT
            )
    table = forecast.occupancy(fit, species, years)
    reading = (
        "The share of your sites occupied, with its 95% band. Detection alone misses some; "
        "its crosses are larger where more sites ran."
    )
    if fit.spec.models_errors:
        reading += " Here it is of convincing scores, a few of which are false."
    widgets.chart(charts.occupancy_chart(table), table, "occupancy", reading)
    return years


def the_year(fit: Fit, species: str) -> None:
    widgets.heading("Through the year")
    table = year_curve(fit, species)
    reading = "How often it is recorded at an occupied site in a usual year, with the 95% band."
    widgets.chart(charts.year_chart(table), table, "through the year", reading)


def gains_and_losses(fit: Fit, species: str, years: int) -> None:
    found = claims(fit, species)
    with _beside(cycle.peak(fit, species), found.cycle, "Peak season", "the peak"):
        widgets.heading("Colonization by season")
        table = forecast.colonization(fit, species, years)
        reading = _TRANSITIONS.format("empty sites", "were colonized")
        widgets.chart(charts.colonization_chart(table), table, "colonization", reading)
    with _beside(cycle.losses(fit, species), found.losses, "Season of losses", "the worst"):
        widgets.heading("Persistence by season")
        table = forecast.persistence(fit, species, years)
        reading = _TRANSITIONS.format("occupied sites", "stayed so")
        widgets.chart(charts.persistence_chart(table), table, "persistence", reading)


def _beside(table: pd.DataFrame, found: Seasonal, title: str, what: str) -> DeltaGenerator:
    """Draws each season's probability, if the fit has any, and returns the room that is left."""
    if table.empty:
        return st.container()
    left, right = st.columns([2, 1], gap="large")
    reading = (
        "It may peak twice a year, so the bars add up to over 100%."
        if table["probability"].sum() > 1.01
        else "The bars add up to 100%."
    )
    with right:
        widgets.heading(title if found.claimed else f"{title}, if any")
        widgets.chart(charts.peak_chart(table, found.claimed, what), table, title.lower(), reading)
    return left


def site_by_site(fit: Fit, species: str, years: int) -> None:
    widgets.heading("Site by site")
    season, quantity, days = None, "occupied", forecast.USUAL_DAYS
    if fit.spec.dynamics != "single":
        left, middle, right = st.columns([2, 3, 2])
        labels = fit.design.surveys.seasons.labels
        ahead = [labels[k] for k in forecast.seasons_ahead(fit.posterior(species), years)]
        season = left.selectbox("Future season", ahead, key="ahead", **widgets.KEPT)
        quantities = ["occupied", "colonized", "detected"]
        quantity = middle.radio(
            "Chance of being", quantities, horizontal=True, key="chance", **widgets.KEPT
        )
        days = right.number_input(
            "Days that a unit runs",
            1,
            366,
            days,
            key="running",
            help="For the chance of a detection.",
            **widgets.KEPT,
        )
    sites = forecast.site_forecast(fit, season, species, days)
    detected = f"detected in {counted(days, 'day')}"
    words = {"occupied": "occupied", "colonized": "colonized", "detected": detected}
    notes = sites[quantity].map(f"Chance of being {words[quantity]}: {{:.0%}}".format)
    reading = "A site with a detection is certainly occupied."
    if season:
        beside = "occupied" if quantity == "detected" else "detected"
        notes += sites[beside].map(f"; {words[beside]}: {{:.0%}}".format)
        reading = _SITE_READINGS[quantity]
    top = sites[quantity].max() if quantity == "colonized" else 1
    scale = ColourScale.of_shares(f"Chance of being {words[quantity]}", top)
    if not map_of(sites, sites[quantity], notes, scale, "site forecast", reading):
        table = sites.dropna(axis=1).sort_values(quantity, ascending=False)
        columns = {
            name: st.column_config.ProgressColumn(
                f"Chance {own}", format="percent", min_value=0, max_value=1, step=0.01, color="blue"
            )
            for name, own in words.items()
        }
        st.dataframe(table, hide_index=True, column_config={"site": "Site", **columns}, height=280)
        widgets.download_table(table, "site forecast")
