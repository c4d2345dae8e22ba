"""Effects: what drives occupancy and detection, in space and time?"""

from occcore.ui import results, screen, widgets
from occcore.ui.effects import community, views

screen.begin("Effects", "What drives occupancy and detection, in space and time?")
fit, species = results.require_fit()
tabs = {
    "Space and time": lambda: views.in_space_and_time(fit, species),
    "Covariates": lambda: views.covariates(fit, species),
    "Species and regions": lambda: community.side_by_side(fit),
    "Sources of variation": lambda: community.variation(fit),
}
widgets.tabs("effect", tabs)
screen.link("checks", "Next: can I trust this fit?")
