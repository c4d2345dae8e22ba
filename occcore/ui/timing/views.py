"""The parts of the Timing screen."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st

from occcore.analysis.forecast import site_forecast
from occcore.base.geography import DEGREES, centre_of
from occcore.base.text import listed, markdown, with_interval
from occcore.charts import decisions as charts
from occcore.charts.colours import ColourScale
from occcore.charts.ground import layers_drawn
from occcore.charts.maps import HEIGHT, site_map
from occcore.decisions.actions import Action, Movement, Remove, Restore, Survey
from occcore.decisions.aims import AIMS, actions_for, aims, set_aim
from occcore.decisions.outcomes import patch_covariates
from occcore.decisions.survey_timing import by_week
from occcore.decisions.timing import Timing, timing
from occcore.fitting.fit import Fit
from occcore.ui import screen, session, widgets
from occcore.ui.widgets import KEPT

_AIMS = {"protect": "Protect it", "control": "Control it", "monitor": "Monitor it"}
_ACTIONS = {
    "remove": "Remove it",
    "restore": "Open habitat",
    "movement": "Block or ease movement",
    "survey": "Survey for it",
}
_MULTIPLIERS = [0, 0.1, 0.25, 0.5, 0.75, 1.5, 2, 4, 10]
_PICKED = "sites_to_clear"


def _serving(aim: str) -> dict[str, Action]:
    return {action.kind: action for action in actions_for(aim).values()}


def _choose_aim(species: str) -> str | None:
    """It is asked once for a species. An address that opens on an action has said what it is."""
    key, saved = f"aim of {species}", aims(session.study_folder()).get(species)

    def remember() -> None:
        if not session.read_only():
            set_aim(session.writable_folder(), species, st.session_state[key])

    if key not in st.session_state:
        asked = _ACTIONS.get(st.session_state.get("action", ""), st.query_params.get("action"))
        asked = None if "aim asked" in st.session_state else asked
        candidates = filter(None, [saved, *reversed(AIMS)])
        served = (aim for aim in candidates if asked in map(_ACTIONS.get, _serving(aim)))
        st.session_state[key], st.session_state["aim asked"] = next(served, saved), True
    return st.segmented_control(
        "What is your aim for it?",
        _AIMS,
        format_func=_AIMS.__getitem__,
        required=True,
        key=key,
        on_change=remember,
    )


def _every_aim(fit: Fit, species: str) -> None:
    st.caption("Choose an aim to see its actions in full. In short:")
    for column, (aim, own) in zip(st.columns(len(AIMS)), AIMS.items(), strict=True):
        with column, screen.messages():
            answer = timing(fit, next(iter(own.values())), species)
            widgets.heading(f"To {aim} it")
            st.altair_chart(charts.benefit_chart(answer, 260), width="stretch", alt=answer.benefit)
            widgets.verdict(answer.verdict)


def choose_action(fit: Fit, species: str, for_one_site: bool = False) -> Action:
    """Until there is an aim, the screen ends here with each aim's answer."""
    aim, kind = "monitor", "survey"
    if fit.spec.dynamics != "single":
        with st.container(horizontal=True, gap="large"):
            if (aim := _choose_aim(species) or "") and aim != "monitor":
                kind = st.segmented_control(
                    "What would you do?",
                    _serving(aim),
                    default=next(iter(_serving(aim))),
                    required=True,
                    format_func=_ACTIONS.__getitem__,
                    key="action",
                    **KEPT,
                )
    if not aim:
        _every_aim(fit, species)
        st.stop()
    columns = st.columns(3, gap="large")
    if kind == "survey":
        return Survey(
            days=columns[0].slider("Days that a unit runs", 1, 90, 14, key="days", **KEPT)
        )
    per_year = max(fit.design.surveys.seasons.per_year, 2)
    horizon = columns[0].slider(
        "Seasons to follow",
        1,
        5 * per_year,
        per_year,
        key="horizon",
        help="Counted from the action, so every season is judged over the same length of time.",
        **KEPT,
    )
    if kind == "movement":
        multiplier = columns[1].select_slider(
            "Odds of colonization",
            _MULTIPLIERS,
            4 if aim == "protect" else 0.25,
            "× {:g}".format,
            key="easing" if aim == "protect" else "odds",
            help="Below 1 blocks movement, as a fence would; above 1 eases it.",
            **KEPT,
        )
        every_year = columns[2].toggle(
            "Every year",
            key="yearly",
            help="Follow it for more than a year to see the difference.",
            **KEPT,
        )
        return Movement(multiplier=multiplier, every_year=every_year, horizon=horizon)
    if for_one_site:
        return Restore(horizon=horizon) if kind == "restore" else Remove(horizon=horizon)
    if kind == "restore":
        return Restore(covariates=_patch(fit, species, columns), horizon=horizon)
    picking = columns[2].toggle("Pick the sites", key="picking", **KEPT)
    share = columns[1].slider(
        "Share of sites cleared", 5, 100, 50, 5, "%d%%", key="cleared", disabled=picking, **KEPT
    )
    return Remove(
        share=share / 100, sites=_pick_sites(fit, species) if picking else (), horizon=horizon
    )


def _patch(fit: Fit, species: str, columns: Sequence[Any]) -> dict[str, float | str]:
    patch = {}
    for n, (name, predictor) in enumerate(patch_covariates(fit.posterior(species)).items(), 1):
        place, options = (
            columns[n % 3],
            {"key": f"patch {name}", "help": "At the new patch.", **KEPT},
        )
        if predictor.levels:
            patch[name] = place.selectbox(
                markdown(name), predictor.levels, None, placeholder="Average", **options
            )
        else:
            scaled = (predictor.values.min(), predictor.values.max(), predictor.average[0])
            low, high, average = (float(x * predictor.scale + predictor.centre) for x in scaled)
            patch[name] = place.slider(
                markdown(name), low, high, average, (high - low) / 100, "%.3g", **options
            )
    return {name: value for name, value in patch.items() if value is not None}


def _pick_sites(fit: Fit, species: str) -> tuple[str, ...]:
    sites = site_forecast(fit, None, species)

    def toggle_clicked() -> None:
        clicked = st.session_state[map_key].selection.objects.get("sites", [])
        names = {sites["site"][point["site"]] for point in clicked}
        st.session_state[_PICKED] = sorted(set(st.session_state.get(_PICKED, [])) ^ names)
        st.session_state["clicks"] = st.session_state.get("clicks", 0) + 1

    picked = st.multiselect(
        "Sites to clear",
        sites["site"],
        key=_PICKED,
        placeholder="Click sites on the map, or name them",
        **KEPT,
    )
    map_key = f"site picker {st.session_state.get('clicks', 0)}"
    if sites["latitude"].notna().any():
        notes = sites["occupied"].map("Chance of being occupied now: {:.0%}".format)
        scale = ColourScale("", 0, 1, (), ("#C9CDD3", "#D55E00"))
        centre = centre_of(sites[DEGREES].dropna().to_numpy())[0]
        outlines = layers_drawn(session.study().land, None, centre)[0]
        chosen = sites["site"].isin(picked).astype(float)
        deck = site_map(sites, chosen, notes, scale, ground=outlines)
        st.pydeck_chart(
            deck, height=HEIGHT, on_select=toggle_clicked, key=map_key, alt="sites to clear"
        )
    if not picked:
        st.info("Pick one site or more.")
        st.stop()
    return tuple(picked)


def figures(answer: Timing) -> None:
    table = pd.DataFrame({"Acting in": answer.seasons["season"]})
    for name, meaning in answer.extras.items():
        columns = answer.seasons[[name, f"{name}_lower", f"{name}_upper"]].to_numpy()
        columns = columns if name in ("chance", "wait") else columns.round()
        table[meaning] = [
            f"over {charts.MOST_DAYS:,}"
            if name == "days" and row[1] > charts.MOST_DAYS
            else with_interval(row[0], row[1], row[2], share=name == "chance")
            for row in columns
        ]
    if answer.extras:
        st.table(table.map(markdown), hide_index=True, border="horizontal")
    st.caption(
        "**This assumes**\n" + "".join(f"\n- {markdown(line)}" for line in answer.assumptions)
    )


def with_and_without(answer: Timing) -> None:
    seasons = answer.seasons
    with st.container(horizontal=True, vertical_alignment="bottom"):
        widgets.heading("Occupancy with and without it")
        season = st.selectbox(
            "Acting in",
            seasons["season"],
            int(seasons["mean"].argmax()),
            width=200,
            key=f"acting {seasons['mean'].argmax()}",
            **KEPT,
        )
    table = answer.paths[answer.paths["acting_in"] == season]
    widgets.chart(
        charts.with_and_without(table),
        table,
        "with and without",
        "The gap between the lines is the benefit. Bands are 95% intervals.",
    )


def best_weeks(fit: Fit, species: str) -> None:
    table = by_week(fit.posterior(species).thinned(1000))
    widgets.heading("Week by week")
    if table.empty:
        st.info(
            "This fit has no weekly detection pattern. Fit counts with a survey effect to get one."
        )
        return
    best = table.nsmallest(3, "median")
    weeks = listed(f"{day.day} {day:%B}" for day in best["week"].sort_values())
    st.markdown(
        f"The most promising weeks start on {weeks}: about {best['median'].mean():,.0f} days "
        "give a 95% chance."
    )
    widgets.chart(
        charts.weeks_chart(table),
        table,
        "days needed by week",
        f"Lower is better, and the scale stops at {charts.MOST_DAYS:,}. Weeks that were never "
        "surveyed are left out.",
    )
