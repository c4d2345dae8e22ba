"""Checks: can I trust this fit?"""

from occcore.ui import check_views, results, screen

screen.begin("Checks", "Can I trust this fit?")
fit, species = results.require_fit(convergence_notice=False)
results.convergence(fit)
check_views.rootograms(fit, species)
check_views.chains(fit, species)
