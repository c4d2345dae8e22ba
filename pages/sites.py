"""Sites: where and when did we survey, and what did we see?"""

import streamlit as st

from occcore.analysis import raw
from occcore.charts import raw as charts
from occcore.charts.colours import ColourScale
from occcore.ui import screen, widgets
from occcore.ui.maps import map_of

screen.begin("Sites", "Where and when did we survey, and what did we see?")
study = screen.require_study()
left, right, *more = st.columns(2 + bool(study.action_names))
with left:
    species = widgets.choose_species(study)
grid = raw.site_seasons(study, species)
season = right.selectbox(
    "Season", grid["season"].unique(), None, placeholder="All seasons", key="season", **widgets.KEPT
)
action = more and more[0].selectbox(
    "Mark the sites of", study.action_names, key="marked", **widgets.KEPT
)
spells = raw.action_spells(study)

sites = raw.site_totals(study, species, season)
seen, surveyed = (sites["days_detected"] > 0).sum(), (sites["days_active"] > 0).sum()
label = study.species.loc[species, "label"]
widgets.heading(
    f"{label} was detected at {seen} of the {surveyed} sites surveyed"
    + (f" in {season}" if season else "")
)
notes = (
    "Detected on "
    + sites["days_detected"].astype(str)
    + " of "
    + sites["days_active"].astype(str)
    + " days"
)
map_of(
    sites.assign(is_ringed=sites["site"].isin(spells["site"][spells["action"] == (action or "")])),
    sites["share_of_days"],
    notes.where(sites["days_active"] > 0, "Not surveyed"),
    ColourScale.of_shares("Share of days with a detection", sites["share_of_days"].max()),
    "detections by site",
    "Darker sites recorded the species more often. Small white ones were not surveyed."
    + f" Orange rings mark {action}." * bool(action),
)

widgets.heading("Detections over time")
table = raw.detections_over_time(study, species)
reading = "Raw figures for all sites together, allowing for effort. Pale bars had little of it."
widgets.chart(charts.detections_over_time(table), table, "detections over time", reading)

widgets.heading("Species found, as effort grew")
table = study.remembered("accumulation", lambda: raw.accumulation(study))
reading = (
    "A curve that is still climbing at its end means that more effort would find more species."
)
widgets.chart(charts.accumulation_chart(table), table, "species accumulation", reading)

widgets.heading("When each site was running")
if study.has_times:
    timeline = charts.deployment_timeline(study.effort, list(study.site_names), spells)
    reading = (
        "Gaps are failures, or time between deployments. A bar that sticks out may be a "
        "mistyped date."
    )
    widgets.chart(timeline, study.effort, "deployments", reading)
else:
    widgets.chart(charts.site_season_grid(grid), grid, "effort and detections", charts.GRID_READING)

screen.link("overview", "Next: how is every species doing?")
