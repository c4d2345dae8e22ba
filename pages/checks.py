"""Checks: can I trust this fit?"""

from occcore.ui import results, screen, widgets
from occcore.ui.checks import views

screen.begin("Checks", "Can I trust this fit?")
fit, species = results.require_fit(for_checks=True)
if fit.spec.prior_only:
    views.prior_predictive(fit, species)
else:
    tabs = {
        "Rootograms": lambda: views.rootograms(fit, species),
        **({"Errors": lambda: views.errors(fit, species)} if fit.spec.models_errors else {}),
        "Last year": lambda: views.last_year(fit, species),
        "Convergence": lambda: views.chains(fit, species),
        "Priors": lambda: views.sensitivity(fit, species),
        "Prediction": lambda: views.prediction(fit, species),
    }
    widgets.tabs("check", tabs)
