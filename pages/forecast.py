"""Forecast: how is the species doing, when are sites gained and lost, and what comes next?"""

import streamlit as st

from occcore.analysis.claims import is_absent
from occcore.ui import results, screen
from occcore.ui.forecast import views

screen.begin("Forecast", "How is it doing, when are sites gained and lost, and what comes next?")
fit, species = results.require_fit(says_errors=True, shows_first_look=True)
views.is_it_here_all_year(fit, species)
views.lead(fit, species)
if is_absent(fit, species):
    screen.link("verify", "One right clip would change that: listen to more")
    st.stop()
years = views.occupancy(fit, species)
if fit.spec.away:
    views.the_year(fit, species)
if fit.spec.dynamics != "single":
    views.gains_and_losses(fit, species, years)
views.site_by_site(fit, species, years)
screen.link("checks", "Next: can I trust this fit?")
