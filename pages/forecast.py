"""Forecast: how is the species doing, when are sites gained and lost, and what comes next?"""

from occcore.analysis.claims import claims, is_absent
from occcore.ui import results, screen, widgets
from occcore.ui.forecast import views

screen.begin("Forecast", "How is it doing, and what comes next?")
fit, species = results.require_fit(shows_first_look=True)
views.is_it_here_all_year(fit, species)
tabs = {"Occupancy": lambda: views.occupancy(fit, species)}
opens_on = None
if not is_absent(fit, species):
    if claims(fit, species).activity.swing:
        tabs["Through the year"] = lambda: views.the_year(fit, species)
    if fit.spec.dynamics != "single":
        tabs["Gains"] = lambda: views.gains(fit, species)
        tabs["Losses"] = lambda: views.losses(fit, species)
        found = claims(fit, species)
        is_moving = found.trend.direction in ("falling", "rising")
        opens_on = "Gains" if found.cycle.claimed and not is_moving else None
    tabs["Site by site"] = lambda: views.site_by_site(fit, species)
widgets.tabs("forecast", tabs, opens_on)
