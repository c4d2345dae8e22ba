"""Effects: what drives occupancy and detection, in space and time?"""

from occcore.ui import community_views, effect_views, results, screen, widgets

screen.begin("Effects", "What drives occupancy and detection, in space and time?")
fit, species = results.require_fit()
views = {
    "Space and time": lambda: effect_views.in_space_and_time(fit, species),
    "Covariates": lambda: effect_views.covariates(fit, species),
    "Species and regions": lambda: community_views.side_by_side(fit),
    "Sources of variation": lambda: community_views.variation(fit),
}
widgets.tabs("effect", views)
screen.link("checks", "Next: can I trust this fit?")
