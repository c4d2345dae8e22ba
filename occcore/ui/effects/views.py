"""The views of the Effects screen."""

import numpy as np
import pandas as pd
import streamlit as st

from occcore.analysis import effects, spatial
from occcore.analysis.common import INTERVAL, intervals_in_words
from occcore.analysis.convergence import resolution_warnings
from occcore.base.text import listed, markdown, with_interval
from occcore.charts import effects as charts
from occcore.charts.colours import ColourScale
from occcore.fitting.fit import Fit
from occcore.ui import widgets
from occcore.ui.maps import map_of

_BY_SITE = {"detection": "Detection", "suitability": "Gains and losses"}


def _reach(fit: Fit, species: str, parameter: str, unit: str) -> None:
    if length := fit.summary(species).parameters.get(parameter):
        reach = with_interval(length.median, length.lower, length.upper, f" {unit}", "95%: ")
        st.markdown(f"The pattern stays alike over about {reach}.")


def in_space_and_time(fit: Fit, species: str) -> None:
    drawn = {
        "detection_site",
        "suitability_site",
        "detection_season",
        "detection_curve",
        "dormancy",
        "amplitude_multiplier",
    }
    if not drawn & set(fit.posterior(species).draws):
        st.info(
            "This fit has no effects by site, survey or season. You can add them on the Fit screen."
        )
    parts = [part for part in _BY_SITE if f"{part}_site" in fit.posterior(species).draws]
    if len(parts) > 1:
        shown = st.segmented_control(
            "Site effects on",
            parts,
            default=parts[0],
            required=True,
            format_func=_BY_SITE.__getitem__,
            key="by_site",
            **widgets.KEPT,
        )
        parts = [shown]
    for part in parts:
        _in_space(fit, species, part)
    _amplitude(fit, species)
    _in_time(fit, species)


def _in_space(fit: Fit, species: str, part: str) -> None:
    sites = spatial.site_effects(fit, species, part)
    if sites.empty:
        return
    widgets.heading(
        "Good and poor sites, beyond what the covariates explain"
        if part == "suitability"
        else "Where detection is higher than the covariates explain"
    )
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
    if not map_of(ratios, sites["median"], notes, scale, f"{part} by site", reading, surface):
        ordered = sites.dropna(axis=1).sort_values("median", ascending=False)
        widgets.chart(
            charts.ranked_sites(ordered, part),
            ordered,
            f"{part} by site",
            "Each line is a site's 95% interval.",
        )


def _ratio_note(site: dict[str, float]) -> str:
    return with_interval(site["median"], site["lower"], site["upper"], " times the usual", "95%: ")


def _in_time(fit: Fit, species: str) -> None:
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
    if table["lower"].min() < charts.LOWEST_RATIO:
        reading += f" The scale stops at {charts.LOWEST_RATIO}."
    widgets.chart(charts.time_ribbon(table), table, "detection over time", reading)


def _amplitude(fit: Fit, species: str) -> None:
    sites = spatial.site_amplitudes(fit, species)
    if len(sites):
        widgets.heading("Where the cycle is strongest")
        notes = "Amplitude " + intervals_in_words(sites)
        low, high = sites["median"].min(), sites["median"].max() + 0.01
        scale = ColourScale("Amplitude", low, high, (f"{low:.2f}", f"{high:.2f}"))
        reading = "Darker sites have a stronger cycle. Single sites are seldom well known."
        map_of(sites, sites["median"], notes, scale, "amplitude by site", reading)


def _with_unit(table: pd.DataFrame) -> pd.DataFrame:
    unit = (", " + table["unit"]).where(table["unit"].str.startswith("per"), "")
    return table.assign(covariate=table["effect"] + unit)


def covariates(fit: Fit, species: str) -> None:
    widgets.heading("Covariates")
    parts = [part for part, predictors in fit.design.predictors.items() if predictors]
    if not parts:
        st.info("This fit has no covariates. You can add some on the Fit screen.")
        return
    unconditional = st.toggle(
        "Give back what the random effects absorbed",
        key="unconditional",
        help="A site effect can soak up a covariate that varies in the same way. Unconditional "
        "effects describe these very sites, and their intervals are narrower.",
        **widgets.KEPT,
    )
    table = effects.covariate_effects(fit, species, unconditional)
    findings = [
        f"{row.part} is {'higher' if row.median > 0 else 'lower'} with "
        f"{'more ' if row.unit.startswith('per') else ''}{row.effect}"
        for row in table[(table["lower"] > 0) | (table["upper"] < 0)].itertuples()
    ]
    summary = listed(findings, 6) or "no covariate has a clear effect"
    st.markdown(markdown(f"{fit.posterior(species).label}: {summary}."))
    title = "Effect, on the log or logit scale"
    reading = "Right of the dashed line is an increase. A 95% interval that crosses it is unclear."
    widgets.chart(
        charts.forest(_with_unit(table), "covariate", title, "part"),
        table,
        "covariate effects",
        reading,
    )

    widgets.heading("Response to a covariate")
    pairs = [
        (part, p.name) for part in parts for p in fit.design.predictors[part] if not p.is_square
    ]
    part, name = st.selectbox(
        "Show",
        pairs,
        format_func=lambda pair: f"{pair[0].capitalize()} against {pair[1]}",
        key="response",
        **widgets.KEPT,
    )
    curve = effects.response_curve(fit, part, name, species)
    reading = "In the covariate's own units, with its 95% interval and all else average."
    widgets.chart(charts.response_chart(curve, name, part), curve, "response", reading)
    if len(fit.posteriors) > 1:
        widgets.heading(f"Every species' {part}")
        table = effects.community_effects(fit, unconditional)
        chart = charts.forest(
            _with_unit(table[table["part"] == part]), "covariate", title, "species"
        )
        widgets.chart(
            chart,
            table,
            "effects by species",
            "The community mean is what a further species would be expected to show.",
        )
