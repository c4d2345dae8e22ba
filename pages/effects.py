"""Effects: what drives occupancy and detection, in space and time?"""

from functools import partial

from occcore.ui import results, screen, widgets
from occcore.ui.effects import community, influences, views

screen.begin("Effects", "What drives occupancy and detection?")
fit, species = results.require_fit()
every = {
    "Other species": fit.spec.drivers and influences.drivers,
    "Spread": fit.spec.has("spread") and influences.spread,
    "Covariates": any(fit.design.predictors.values()) and views.covariates,
    "Space and time": views.in_space_and_time,
    "Species and regions": community.side_by_side,
    "Sources of variation": community.variation,
}
widgets.tabs(
    "effect", {name: partial(view, fit, species) for name, view in every.items() if callable(view)}
)
