"""The views of the Effects screen."""

import numpy as np
import streamlit as st

from occcore.analysis import effects, spatial
from occcore.analysis.common import INTERVAL
from occcore.analysis.convergence import resolution_warnings
from occcore.charts import effects as charts
from occcore.charts.maps import ColourScale
from occcore.fitting.fit import Fit
from occcore.text import listed, markdown
from occcore.ui import widgets


def _reach(fit: Fit, species: str, parameter: str, unit: str) -> None:
    if length := fit.summary(species).parameters.get(parameter):
        st.markdown(
            f"The pattern stays alike over about **{length.median:.3g} {unit}** "
            f"(95%: {length.lower:.3g} to {length.upper:.3g})."
        )


def in_space(fit: Fit, species: str, part: str) -> None:
    sites = spatial.site_effects(fit, species, part)
    if sites.empty:
        return
    widgets.heading(f"Where {part} is higher than the covariates explain")
    _reach(fit, species, f"{part}_site_length_km", "km")
    ratios = sites.assign(**np.exp(sites[INTERVAL]))
    notes = ratios.apply(_ratio_note, axis=1)
    surface = spatial.effect_surface(fit, species, part)
    reading = "Red is above the usual and blue below."
    if len(surface):
        reading += (
            " The surface is the smooth part of the pattern, and fades where it is uncertain."
        )
    scale = ColourScale.of_log_ratios(f"Times the usual {part}", sites["median"])
    if not widgets.map_of(
        ratios, sites["median"], notes, scale, f"{part} by site", reading, surface
    ):
        ordered = sites.dropna(axis=1).sort_values("median", ascending=False)
        widgets.chart(
            charts.ranked_sites(ordered, part),
            ordered,
            f"{part} by site",
            "Each line is a site's 95% interval.",
        )


def _ratio_note(site: dict[str, float]) -> str:
    return "{median:.2f} times the usual (95%: {lower:.2f} to {upper:.2f})".format(**site)


def in_time(fit: Fit, species: str) -> None:
    table = effects.time_effect(fit, species)
    if table.empty:
        return
    widgets.heading("When detection is higher")
    _reach(fit, species, "detection_survey_length_days", "days")
    widgets.warnings(resolution_warnings(fit, species))
    reading = (
        "At an occupied site, with its 95% band; 1 is the usual. This is how active or "
        "noticeable the species is, not how many sites it holds."
    )
    widgets.chart(charts.time_ribbon(table), table, "detection over time", reading)


def covariates(fit: Fit, species: str) -> None:
    widgets.heading("Covariates")
    table = effects.covariate_effects(fit, species)
    if table.empty:
        st.info("This fit has no covariates. You can add some on the Fit screen.")
        return
    clear = table[(table["lower"] > 0) | (table["upper"] < 0)]
    findings = [
        f"{row.part} is {'higher' if row.median > 0 else 'lower'} with "
        f"{'more ' if row.unit.startswith('per') else ''}{row.effect}"
        for row in clear.itertuples()
    ]
    summary = listed(findings, 6) or "no covariate has a clear effect"
    st.markdown(markdown(f"{summary[0].upper()}{summary[1:]}."))
    rows = table.assign(
        covariate=table["effect"]
        + table["unit"].where(table["unit"].str.startswith("per")).radd(", ").fillna("")
    )
    chart = charts.forest(rows, "covariate", "Effect, on the log or logit scale", "part")
    reading = "Right of the dashed line is an increase. A 95% interval that crosses it is unclear."
    widgets.chart(chart, table, "covariate effects", reading)
