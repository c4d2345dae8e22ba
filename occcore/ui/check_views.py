"""The views of the Checks screen."""

import streamlit as st

from occcore.analysis import convergence, rootogram
from occcore.charts.checks import hanging_rootogram, trace_chart
from occcore.fitting.fit import Fit
from occcore.model.wording import OBSERVATION_NAMES
from occcore.posterior.parameters import in_words
from occcore.ui import results, widgets


def rootograms(fit: Fit, species: str) -> None:
    days = fit.spec.observation == "days"
    panels: dict[rootogram.Unit, tuple[str, str]] = {
        "surveys": ("Days detected in a season", "site-seasons")
        if days
        else ("Animals counted in a survey", "surveys"),
        "sites": ("Days detected at a site" if days else "Animals counted at a site", "sites"),
    }
    for column, (unit, (counted, units)) in zip(
        st.columns(2, gap="large"), panels.items(), strict=True
    ):
        with column:
            widgets.heading(counted)
            widgets.verdict(rootogram.rootogram_verdict(fit, species, unit))
            if unit == "surveys" and (better := rootogram.better_observation(fit, species)):
                label = f"Refit as {OBSERVATION_NAMES[better].lower()}"
                results.refit_button(
                    label,
                    fit.spec.replace(
                        observation=better,
                        effects=fit.spec.effects.replace(season=None)
                        if better == "days"
                        else fit.spec.effects,
                    ),
                )
            table = rootogram.rootogram(fit, species, unit)
            reading = (
                "Bars of observed frequencies hang from the expected line, and should end inside "
                "the band. One that hangs below it is a count seen more often than expected."
            )
            widgets.chart(
                hanging_rootogram(table, counted, units), table, f"rootogram of {unit}", reading
            )


def chains(fit: Fit, species: str) -> None:
    widgets.heading("Convergence")
    table = convergence.parameter_table(fit, species)
    slowest = int(table["ess_bulk"].argmin())
    parameter = st.selectbox(
        "Trace of",
        table["parameter"],
        slowest,
        in_words,
        help="It opens on the slowest to converge.",
    )
    trace = convergence.trace(fit, parameter, species)
    reading = "The chains should overlap in one even band, with no drift and none apart."
    widgets.chart(trace_chart(trace), trace, "trace", reading)
    number = st.column_config.NumberColumn
    columns = {
        "parameter": None,
        "meaning": "Parameter",
        "median": number("Estimate", format="%.2f"),
        "lower": number("95% from", format="%.2f"),
        "upper": number("95% to", format="%.2f"),
        "rhat": number("R-hat", format="%.3f", help="1.01 or less: the chains agree."),
        "ess_bulk": number("Effective draws", format="%.0f", help="400 or more is enough."),
    }
    st.dataframe(table, hide_index=True, column_config=columns, height="content")
    widgets.download_table(table, "parameters")
