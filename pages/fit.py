"""Fit: which species, which hypothesis, and how far along is it?"""

import streamlit as st

from occcore.analysis.overview import surveys_of
from occcore.model.resolve import make_design
from occcore.model.spec import ModelSpec
from occcore.model.wording import cautions
from occcore.text import counted
from occcore.ui import jobs, model_form, screen, widgets
from occcore.ui.saved_fits import saved_fits
from occcore.ui.survey_settings import survey_settings

screen.begin("Fit", "Which species, and which hypothesis?")
study = screen.require_study()
with st.container():
    jobs.panel()

species = model_form.species(study)
surveys = surveys_of(study, study.species.index[0])
single_season = surveys.surveyed.sum(axis=1).max() <= 1
shape = None if single_season else model_form.hypothesis(surveys.seasons.per_year)
fields = {"colonization": shape} | model_form.observation(study)
with st.expander("Covariates"):
    fields |= model_form.covariates(surveys, single_season)
with st.expander("Seasons, period and survey length"):
    fields |= model_form.timing(surveys, shape)
    survey_settings(study)

designs = []
with screen.messages():
    specs = [ModelSpec.parse({"species": name, **fields}) for name in species]
    designs = [make_design(study, spec) for spec in specs]
widgets.warnings(list(dict.fromkeys(caution for design in designs for caution in cautions(design))))
label = "Fit" if len(designs) < 2 else f"Queue {counted(len(designs), 'fit')}"
if st.button(label, type="primary", icon=":material/play_arrow:", disabled=not designs):
    jobs.submit(*designs)
    st.switch_page("pages/forecast.py")

saved_fits()
