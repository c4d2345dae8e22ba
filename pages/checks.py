"""Checks: can I trust this fit?"""

from occcore.ui import check_views, results, screen, widgets

screen.begin("Checks", "Can I trust this fit?")
fit, species = results.require_fit(for_checks=True)
if fit.spec.prior_only:
    check_views.prior_predictive(fit, species)
else:
    results.convergence(fit)
    views = {
        "Rootograms": lambda: check_views.rootograms(fit, species),
        **({"Errors": lambda: check_views.errors(fit, species)} if fit.spec.models_errors else {}),
        "Last year": lambda: check_views.last_year(fit, species),
        "Convergence": lambda: check_views.chains(fit, species),
        "Priors": lambda: check_views.sensitivity(fit, species),
        "Prediction": lambda: check_views.prediction(fit, species),
    }
    widgets.tabs("check", views)
    screen.link("compare", "Next: which hypothesis do the data support?")
