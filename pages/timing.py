"""Timing: when should we act?"""

import streamlit as st

from occcore.analysis.verdicts import disturbance_verdict
from occcore.charts import decisions as charts
from occcore.decisions.actions import Survey
from occcore.decisions.calendar import timing_calendar
from occcore.decisions.leading import comparison_of, leading_fits
from occcore.decisions.timing import timing
from occcore.ui import results, screen, session, widgets
from occcore.ui.timing import views

screen.begin("Timing", "When should we act?")
fit, species = results.require_fit()
if disturbance := disturbance_verdict(fit, species):
    widgets.verdict(disturbance)
action = views.choose_action(fit, species)
answer = timing(fit, action, species, comparison_of(session.study_folder(), fit.id))
widgets.verdict(answer.verdict)

left, right = st.columns([3, 2], gap="large")
with left:
    chart = charts.benefit_chart(answer)
    reading = "By season of acting, with 95% intervals and the probability of being the best."
    if answer.seasons["phase"].duplicated().any():
        reading += " Seasons one period apart are alike, and share that probability."
    widgets.chart(chart, answer.seasons, "benefit by season", reading)
with right:
    views.figures(answer)

if isinstance(action, Survey):
    views.best_weeks(fit, species)
else:
    views.with_and_without(answer)

n_fitted = len(leading_fits(session.study_folder()))
wanted = n_fitted <= 3 or st.toggle(f"Time this action for all {n_fitted} fitted species")
if wanted and len(table := timing_calendar(session.study_folder(), action, session.fit)) > 1:
    widgets.heading("Every fitted species")
    reading = (
        "The probability that each season is best for this action; blue where that is "
        "established, and pale for a best bet. Each row uses the species' best compared fit, or "
        "else its latest."
    )
    widgets.chart(charts.calendar_chart(table), table, "calendar", reading)
screen.link("report", "Next: write the report")
