"""What if: what will happen if we do this, or that, or nothing?"""

import streamlit as st

from occcore.ui import aim, results, screen, session, widgets
from occcore.ui.what_if import views
from occcore.ui.what_if.desk import Desk

screen.begin("What if", "What if we do this, or that, or nothing?")
fit, species = results.require_fit()
if fit.spec.dynamics == "single":
    screen.dead_end("A plan needs sites surveyed in more than one season.", "plan", "Plan a survey")
with screen.header():
    desk = Desk.of(session.study(), fit, species, aim.to_protect_or_control(species))
top = st.container()
left, right = widgets.beside()
with right:
    desk.controls()
    desk.horizon_and_target()
with top:
    found = views.side_by_side(desk)
    widgets.answer(found.verdict, found.cautions)
with right:
    views.keep(desk, found)
tabs = {
    "Plans": lambda: views.plans(desk, found),
    "Map": lambda: views.on_the_map(desk, found),
    "Best for a budget": lambda: views.budget(desk, found),
    "What is assumed": lambda: views.assumed(found),
}
with left:
    widgets.tabs("what", tabs)
