"""Where: where does it live, and where should we act?"""

from occcore.ui import results, screen, session, widgets
from occcore.ui.maps import no_map
from occcore.ui.where import layers, views

screen.begin("Where", "Where does it live, and where should we act?")
fit, species = results.require_fit()
study = session.study()
if fit.design.surveys.sites["latitude"].isna().all():
    no_map()
else:

    def landscape() -> views.Landscape:
        return views.landscape_of(study, fit, species)

    tabs = {
        "Map": lambda: views.predicted(study, landscape()),
        "Area occupied": lambda: views.areas(study, landscape()),
        "Where to act": lambda: views.where_to_act(study, landscape()),
        "Where to add units": lambda: views.next_units(landscape()),
        "Layers": lambda: layers.layers(study),
    }
    if fit.spec.dynamics == "single":
        del tabs["Where to act"]
    widgets.tabs("where", tabs)
screen.link("report", "Next: write the report")
