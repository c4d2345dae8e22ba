"""Data: was it read correctly, and what is wrong with it?"""

import streamlit as st

from occcore.analysis.raw import site_seasons
from occcore.charts.raw import GRID_READING, site_season_grid
from occcore.problems import find_problems
from occcore.problems.description import describe
from occcore.ui import screen, session, widgets
from occcore.ui.data import confidence, fix_forms, growth, problems
from occcore.ui.data.files_read import files_read
from occcore.ui.data.survey_settings import survey_settings

screen.begin("Data", "Was it read correctly, and what is wrong with it?")
study = screen.require_study()
found, description = find_problems(study), describe(study)

figures = {
    "Sites": description["sites"],
    "Days of effort": round(description["effort_days"]),
    "Species": len(study.species),
    "Rows read": description["rows"]["read"],
    "Rows used": description["rows"]["used"],
    "Rows set aside": description["rows"]["set_aside"],
}
for column, (name, figure) in zip(st.columns(len(figures)), figures.items(), strict=True):
    column.metric(name, f"{figure:,}")
widgets.warnings([f"{p.message} {p.action}" for p in found if p.kind.startswith("effort_from_")])

if not session.read_only():
    growth.refit(study)

problem_tab, species_tab, survey_tab, layer_tab, file_tab, *add_tabs = st.tabs(
    ["Problems", "Species", "Seasons and surveys", "Layers", "Files"]
    + ["Add data"] * (not session.read_only()),
    key="data_tab",
    on_change="rerun",
    **widgets.KEPT,
)
if problem_tab.open:
    with problem_tab:
        problems.problem_list(found)
        fix_forms.other_fixes(study)
        problems.applied_fixes(study)
if species_tab.open:
    with species_tab:
        confidence.thresholds(study)
        names = {"species": "Species", "common": "Common name", "sites": "Sites"}
        names["events"] = "Independent events" if study.has_times else "Days detected"
        table = study.species.drop(columns="label").reset_index().dropna(axis=1, how="all")
        table = table.rename(columns=names)
        st.dataframe(table, hide_index=True, placeholder="")
        widgets.download_table(table, "species")
        fix_forms.species_fixes(study)
if survey_tab.open:
    with survey_tab:
        survey_settings(study)
        table = site_seasons(study, widgets.choose_species(study))
        widgets.chart(site_season_grid(table), table, "effort and detections", GRID_READING)
if layer_tab.open:
    with layer_tab:
        from occcore.ui.where.layers import layers  # GDAL is slow to load

        layers(study)
if file_tab.open:
    with file_tab:
        if not session.read_only():
            growth.rename(study)
        files_read(study.info.files)
        if len(study.site_covariates.columns):
            widgets.heading("Site covariates")
            st.dataframe(study.site_covariates, placeholder="missing")
if add_tabs and add_tabs[0].open:
    with add_tabs[0]:
        growth.add_data(study)

screen.link("sites", "Next: see the sites")
