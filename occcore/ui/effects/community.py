"""The views of the Effects screen that take in all of a fit's species."""

import streamlit as st

from occcore.analysis import community
from occcore.charts import effects as charts
from occcore.charts.style import percent_axis
from occcore.fitting.fit import Fit
from occcore.ui import widgets


def side_by_side(fit: Fit) -> None:
    levels = community.species_levels(fit)
    what = "Days with a detection" if fit.spec.observation == "days" else "Animals counted"
    panels = {
        "occupancy": (
            "Share of surveyed site-seasons occupied",
            ".0%",
            "Allowing for missed animals.",
        ),
        "detection": (f"{what} per 100 days", ".3g", "At a typical occupied site."),
    }
    for column, (quantity, (title, number_format, reading)) in zip(
        st.columns(2), panels.items(), strict=True
    ):
        with column:
            widgets.heading(quantity.capitalize())
            own = levels[levels["quantity"] == quantity]
            chart = charts.forest(own, "species", title, "region", number_format, None)
            widgets.chart(
                chart, own, f"{quantity} by species", f"{reading} Lines are 95% intervals."
            )
    if len(fit.posteriors) == 1:
        st.caption("To compare species here, fit several jointly on the Fit screen.")
        return

    reading = "Click a species in the legend to see its 95% band."
    if fit.spec.dynamics != "single":
        widgets.heading("Occupancy by season")
        table = community.realised_occupancy(fit)
        chart = charts.species_lines(
            table, percent_axis("median", "Share of sites occupied"), ".0%"
        )
        widgets.chart(chart, table, "occupancy by species and season", reading)
    if len(table := community.detection_curves(fit)):
        widgets.heading("Detection through the year")
        chart = charts.species_lines(table, charts.ratio_axis("median", table), ".2f")
        widgets.chart(chart, table, "detection by species and date", reading)
    if len(table := community.species_correlations(fit)):
        widgets.heading("Which species go together")
        effect = st.selectbox("In", table["effect"].unique()[::-1], key="together", **widgets.KEPT)
        reading = (
            "Red pairs rise and fall together. A star marks a 95% interval that excludes zero."
        )
        widgets.chart(
            charts.correlation_matrix(table[table["effect"] == effect]),
            table,
            "species correlations",
            reading,
        )


def variation(fit: Fit) -> None:
    shares, lengths = community.variance_shares(fit), community.length_scales(fit)
    if shares.empty and lengths.empty:
        st.info("This fit has too few random effects to compare.")
    for side, own in shares.groupby("side") if len(shares) else ():
        widgets.heading(f"What {side} varies with")
        chart = charts.forest(own, "component", "Share of the modelled variance", None, ".0%", None)
        widgets.chart(
            chart,
            own,
            f"{side} variance",
            "The shares add up to the whole. Lines are 95% intervals.",
        )
    for unit, own in lengths.groupby("unit") if len(lengths) else ():
        widgets.heading(f"How far patterns reach, in {unit}")
        chart = charts.forest(own, "pattern", f"Length scale, {unit}", "species", ".3g", None)
        widgets.chart(
            chart,
            own,
            f"length scales in {unit}",
            "Effects this far apart still have a correlation of about 0.6.",
        )
