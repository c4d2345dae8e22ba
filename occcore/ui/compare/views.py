"""The parts of the Compare screen."""

from typing import Any

import pandas as pd
import streamlit as st

from occcore.analysis.claims import claims
from occcore.analysis.cycle import shape_chances
from occcore.analysis.loo import UNRELIABLE_K
from occcore.analysis.verdicts import cycle_verdict
from occcore.base.text import listed, markdown
from occcore.charts.decisions import hypothesis_chances, hypothesis_forecast
from occcore.charts.effects import forest
from occcore.decisions.comparison import Comparison
from occcore.decisions.leading import helper_fits, leading_fits, main_fits
from occcore.decisions.ranking import AVERAGE, forecasts
from occcore.fitting.names import fit_names
from occcore.model.spec import ModelSpec
from occcore.model.wording import SHAPE_NAMES
from occcore.study.study import Study
from occcore.ui import screen, session, widgets
from occcore.ui.fit.model_form import PRESETS

_LONGER = "longer_comparisons"


def choose_spec(study: Study) -> ModelSpec:
    """A species, and the settings that the four hypotheses share."""
    infos = [
        info
        for info in main_fits(session.study_folder())
        if len(info.species) == 1 and not (info.spec.prior_only or info.spec.for_hindcast)
    ]
    with screen.header():
        species = widgets.choose_species(study, compact=True)
    names = fit_names(infos)
    # Fits that differ only in their hypothesis are one choice.
    specs: dict[str, ModelSpec] = {}
    titles: dict[Any, str] = {}
    seen, helpers = set(), helper_fits(session.study_folder())
    for info in reversed(infos):
        shared = info.spec.replace(colonization=None, period=None, surveys=None).model_dump_json()
        if species in info.species and shared not in seen and info.id not in helpers:
            seen.add(shared)
            specs[info.id], titles[info.id] = (
                info.spec.replace(surveys=None),
                f"As in {names[info.id]}",
            )
    titles = dict(reversed(titles.items()))
    for preset, title in PRESETS.items():
        specs[str(preset)], titles[str(preset)] = (
            ModelSpec.parse({"species": species, "preset": preset}),
            title,
        )
    with screen.header():
        basis = widgets.compact_choice(
            "Covariates, effects and priors", titles, 260, key=f"basis {species}", **widgets.KEPT
        )
    spec = specs[basis]
    for _ in range(st.session_state.get(f"{_LONGER} {species}", 0)):
        spec = spec.replace(sampler=spec.sampler.longer())
    return spec


def from_its_fit(species: str) -> None:
    """A fit of either cycle has already weighed the shapes against each other, and against none."""
    info = leading_fits(session.study_folder()).get(species)
    if not info or info.spec.shape_of(species) != "either" or not info.diagnostics.converged:
        return
    fit = session.fit(info.id)
    if not (shapes := shape_chances(fit, species)):
        return
    odds = len(shapes) * claims(fit, species).cycle.fair_odds
    chances = {"No cycle": 1 / (1 + odds)} | {
        SHAPE_NAMES[name]: own * odds / (1 + odds) for name, own in shapes.items()
    }
    widgets.answer(cycle_verdict(fit, species))
    table = pd.DataFrame(chances.items(), columns=["hypothesis", "probability"])
    reading = "From its saved fit, with even odds to start with."
    widgets.chart(hypothesis_chances(table), table, "hypotheses", reading)


def show(comparison: Comparison, spec: ModelSpec | None) -> None:
    earlier = ["This comparison was made with other settings or data."] * (spec is None)
    widgets.answer(comparison.verdict, earlier)
    ranking = pd.DataFrame(comparison.ranking)
    if spec and not ranking["converged"].all() and st.button("Run for longer", type="primary"):
        key = f"{_LONGER} {comparison.species}"
        st.session_state[key] = st.session_state.get(key, 0) + 1
        st.rerun()
    tabs = {
        "Ranking": lambda: _ranking(comparison, ranking),
        "Forecasts": lambda: _forecasts(ranking),
        "Last year": lambda: _hindcast(comparison),
    }
    widgets.tabs("comparison", tabs)
    if st.button("Next: when should we act?", icon=":material/arrow_forward:", type="tertiary"):
        session.choose_fit(comparison.leading_fit, [comparison.species])
        screen.go_to("timing")


def _ranking(comparison: Comparison, ranking: pd.DataFrame) -> None:
    gap, reach = ranking["elpd_diff"], 2 * ranking["diff_se"]
    gaps = pd.DataFrame({"median": gap, "lower": gap - reach, "upper": gap + reach})
    gaps["hypothesis"] = ranking["colonization"].map(SHAPE_NAMES)
    reading = "How well each predicts what it has not seen. A line that reaches zero is a tie."
    widgets.chart(
        forest(gaps, "hypothesis", "Score (elpd), from the best", None, ".1f"),
        ranking,
        "ranking",
        reading,
    )
    table = ranking.assign(
        explained=ranking["colonization"].map(comparison.explained).round(2),
        colonization=ranking["colonization"].map(SHAPE_NAMES),
    )
    if "tied" in table:  # a comparison saved by an earlier release lacks it
        level = "Tied for best" if table["tied"].sum() > 1 else "Best"
        table["standing"] = table["tied"].map({True: level, False: "Behind"})
    number = st.column_config.NumberColumn
    columns: dict[str, Any] = {
        "colonization": "Hypothesis",
        "standing": st.column_config.TextColumn(
            "Standing", help="A gap of under two standard errors is a tie, whatever the order."
        ),
        "weight": st.column_config.ProgressColumn(
            "Weight", format="percent", min_value=0, max_value=1, step=0.01, color="blue"
        ),
        "elpd_loo": number(
            "Score (elpd)",
            format="%.1f",
            help="How well left-out site-seasons are predicted. Higher is better.",
        ),
        "elpd_diff": number("From the best", format="%.1f"),
        "diff_se": number("± SE", format="%.1f", help="How far other surveys would move the gap."),
        "monte_carlo_se": number(
            "± Monte Carlo", format="%.2f", help="How far another run would move the score."
        ),
        "explained": number(
            "Explains",
            format="percent",
            step=0.01,
            help="The share of the variation between seasons. It can be negative.",
        ),
        "cpo": number(
            "CPO",
            format="%.1f",
            help="Fidino & Magle's score; lower is better. It nearly ignores colonization.",
        ),
        "high_pareto_k": number(
            "Unreliable", help=f"Site-seasons with Pareto k over {UNRELIABLE_K}."
        ),
    }
    st.dataframe(
        table, hide_index=True, column_config=columns, column_order=list(columns), placeholder=""
    )
    if worst := ranking["high_pareto_k"].max():
        st.caption(
            f"Up to {worst} of a fit's scores are over a Pareto k of {UNRELIABLE_K}, which is "
            "unreliable, so treat small differences with care."
        )


def _forecasts(ranking: pd.DataFrame) -> None:
    table = forecasts([session.fit(fit_id) for fit_id in ranking["fit"]], list(ranking["weight"]))
    names = {AVERAGE: "Averaged over the hypotheses"}
    names |= {own: SHAPE_NAMES[own] for own in ranking["colonization"]}
    left, right = widgets.beside()
    shown = right.radio("Under", names, 0, names.__getitem__, key="under", **widgets.KEPT)
    reading = (
        "For an average site, with 95% bands. The average counts each hypothesis by its weight."
    )
    with left:
        chart = hypothesis_forecast(table[table["hypothesis"] == shown], 380)
        widgets.chart(chart, table, "forecasts by hypothesis", reading)


def _hindcast(comparison: Comparison) -> None:
    if not comparison.hindcast:
        st.info("No year was held back: the study is too short, or that step was left out.")
        return
    table = pd.DataFrame(comparison.hindcast)
    names = table["forecast"].map(SHAPE_NAMES).fillna(table["forecast"].str.capitalize())
    difference, reach = table["versus_constant"], 2 * table["versus_constant_se"]
    better = listed(names[difference + reach < 0]) or "Nothing"
    st.markdown(
        markdown(
            f"{better} forecast clearly better than constant colonization, from data up to "
            f"{comparison.held_back_after}."
        )
    )
    rows = pd.DataFrame(
        {
            "forecast": names + table["brier"].map(" ({:.3f})".format),
            "median": difference,
            "lower": difference - reach,
            "upper": difference + reach,
        }
    )
    reading = (
        "The Brier score (in brackets) is the squared error in forecasting which sites have a "
        "detection. Left of the line is better; lines are two standard errors."
    )
    widgets.chart(
        forest(rows, "forecast", "Brier score, less that of constant", None, ".3f"),
        table,
        "hindcast",
        reading,
    )
