"""The views of the Effects screen for spread and for other species."""

import streamlit as st

from occcore.analysis.drivers import driver_effects
from occcore.analysis.influences import driver_verdicts, spread_verdict
from occcore.analysis.spread import by_distance, spreading
from occcore.charts import effects as charts
from occcore.fitting.fit import Fit
from occcore.ui import widgets


def spread(fit: Fit, species: str) -> None:
    widgets.answer(spread_verdict(fit, species))
    left, right = widgets.beside()
    table, found = by_distance(fit, species), spreading(fit, species)
    with left:
        reading = (
            "At your sites, with the 95% band. Crosses take a missed animal for an absent one."
        )
        widgets.chart(charts.distance_chart(table), table, "colonization by distance", reading)
    share, km = found.local_share, found.distance_km
    with right:
        widgets.figures(
            {
                "Colonists from nearby": (
                    f"{share['median']:.0%}",
                    f"{share['lower']:.0%} to {share['upper']:.0%}",
                ),
                "How far they come": (
                    f"{km['median']:.2g} km",
                    f"{km['lower']:.2g} to {km['upper']:.2g}",
                ),
            }
        )


def drivers(fit: Fit, species: str) -> None:
    table, top, (left, right) = driver_effects(fit, species), st.container(), widgets.beside()
    labels = list(table["label"].unique())
    label = (
        right.selectbox("With", labels, key="driver", **widgets.KEPT) if labels[1:] else labels[0]
    )
    with top:
        widgets.answer(driver_verdicts(fit, species)[f"driver {label}"])
    own = table[table["label"] == label]
    each = "year" if fit.design.surveys.seasons.per_year == 1 else "season"
    with left:
        reading = "An association, and no experiment. Pale bars do not clearly differ."
        widgets.chart(charts.driver_chart(own, each), own, "another species", reading)
    seen = own.set_index("aspect").loc["detection"]
    with right:
        doubt = "established" if seen["supported"] else "no clear change"
        widgets.figures({"Detection where it is present": (f"× {seen['present']:.2g}", doubt)})
