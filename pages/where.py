"""Where: where does it live, and where should we act?"""

from occcore.ui import results, screen, session, widgets
from occcore.ui.maps import no_map
from occcore.ui.where import layers, moving, views

screen.begin("Where", "Where does it live, and where to act?")
fit, species = results.require_fit()
study, is_dynamic = session.study(), fit.spec.dynamics != "single"


def landscape() -> views.Landscape:
    return views.landscape_of(study, fit, species)


tabs = {
    "Map": lambda: views.predicted(study, landscape()),
    "Season by season": is_dynamic and (lambda: moving.season_by_season(fit, species)),
    "Spread": fit.spec.has("spread") and (lambda: moving.spread(fit, species)),
    "Area occupied": lambda: views.areas(study, landscape()),
    "Where to act": is_dynamic and (lambda: views.where_to_act(study, landscape())),
    "Where to add units": lambda: views.next_units(landscape()),
    "Layers": lambda: layers.layers(study),
}
if fit.design.surveys.sites["latitude"].isna().all():
    no_map()
else:
    widgets.tabs("where", {name: view for name, view in tabs.items() if callable(view)})
