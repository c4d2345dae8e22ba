"""Effects: what drives occupancy and detection, in space and time?"""

from occcore.ui import effect_views, results, screen

screen.begin("Effects", "What drives occupancy and detection, in space and time?")
fit, species = results.require_fit()
effect_views.in_space(fit, species, "detection")
effect_views.in_time(fit, species)
effect_views.covariates(fit, species)
