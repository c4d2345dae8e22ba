"""Forecast: when does colonization peak, and what comes next?"""

import streamlit as st

from occcore.analysis import cycle, forecast
from occcore.charts import forecast as charts
from occcore.charts.maps import ColourScale
from occcore.model.wording import cautions
from occcore.ui import results, screen, widgets

screen.begin("Forecast", "When does colonization peak, and what comes next?")
fit, species = results.require_fit()
verdict = cycle.cycle_verdict(fit, species)
if fit.diagnostics.converged:
    widgets.verdict(verdict)
widgets.warnings([caution for caution in cautions(fit.design) if caution not in verdict.detail])

years, season, quantity = 1, None, "occupied"
dynamic = fit.spec.dynamics != "single"
if dynamic:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        widgets.heading("Colonization by season")
        years = st.segmented_control(
            "Years ahead", [1, 2, 3], default=1, required=True, key="years", **widgets.KEPT
        )
    table = forecast.colonization(fit, species, years)
    reading = (
        "The line is for a site with average covariates, with its 95% band. Realised is the share "
        "of empty sites that the model thinks were colonized. Raw takes a missed animal for an "
        "absent one."
    )
    widgets.chart(charts.colonization_chart(table), table, "colonization", reading)

peaks = cycle.peak(fit, species)
left, right = st.columns([1, 2], gap="large") if len(peaks) else (st.empty(), st.container())
if len(peaks):
    with left:
        supported = cycle.claims_cycle(fit, species)
        widgets.heading("Peak season" if supported else "Peak, if there were a cycle")
        reading = (
            "Seasons one period apart peak together."
            if peaks["phase"].duplicated().any()
            else "The bars add up to 100%."
        )
        widgets.chart(charts.peak_chart(peaks, supported), peaks, "peak season", reading)
with right:
    widgets.heading("Occupancy")
    table = forecast.occupancy(fit, species, years)
    reading = "The share of your sites occupied, with its 95% band. Detection alone misses some."
    widgets.chart(charts.occupancy_chart(table), table, "occupancy", reading)

widgets.heading("Site by site")
if dynamic:
    left, right = st.columns(2)
    season = left.selectbox(
        "Future season", table.loc[table["future"], "season"], key="ahead", **widgets.KEPT
    )
    quantity = right.radio(
        "Chance of being", ["occupied", "colonized"], horizontal=True, key="chance", **widgets.KEPT
    )
sites = forecast.site_forecast(fit, season, species)
notes = sites[quantity].map(f"Chance of being {quantity}: {{:.0%}}".format)
scale = ColourScale.of_shares(
    f"Chance of being {quantity}", 1 if quantity == "occupied" else sites[quantity].max()
)
reading = (
    "Colonized means empty the season before and occupied in this one."
    if dynamic
    else "A site with a detection is certainly occupied."
)
if not widgets.map_of(sites, sites[quantity], notes, scale, "site forecast", reading):
    table = sites.dropna(axis=1).sort_values(quantity, ascending=False)
    columns = {
        name: st.column_config.ProgressColumn(
            f"Chance {name}", format="percent", min_value=0, max_value=1, step=0.01, color="blue"
        )
        for name in ("occupied", "colonized")
    }
    st.dataframe(table, hide_index=True, column_config={"site": "Site", **columns}, height=280)
    widgets.download_table(table, "site forecast")

screen.link("checks", "Next: can I trust this fit?")
