"""Picks some of the study's sites: on the map, from a list, by a region or by polygons."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st

from occcore.base.geography import DEGREES, centre_of
from occcore.charts.colours import ColourScale
from occcore.charts.ground import layers_drawn
from occcore.charts.maps import site_map
from occcore.study.site_groups import site_groups
from occcore.study.study import Study

CHOSEN = ColourScale("Chosen", 0, 1, ("No", "Yes"), ("#D9DCE1", "#D55E00"))


def pick_sites(
    study: Study, key: str, usual: Sequence[str] = (), height: int = 380, **how: Any
) -> list[str]:
    state, names = st.session_state, list(study.site_names)
    if usual:
        state.setdefault(key, [site for site in usual if site in names])
    groups = site_groups(study)

    def add_group() -> None:
        state[key] = list(dict.fromkeys([*state[key], *groups.get(state[f"{key} group"], ())]))
        state[f"{key} group"] = None

    def toggle() -> None:
        clicked = {
            names[own["site"]] for own in state[drawn]["selection"]["objects"].get("sites", ())
        }
        state[key] = [site for site in names if (site in state[key]) != (site in clicked)]
        state[f"{key} clicks"] = state.get(f"{key} clicks", 0) + 1

    with st.container(horizontal=True, wrap=False):
        chosen: list[str] = st.multiselect(
            "Sites", names, key=key, placeholder="Pick or type", **how
        )
        if groups:
            st.selectbox(
                "Add all those of", groups, None, key=f"{key} group", on_change=add_group, width=220
            )
    sites = study.sites.reset_index()
    if len(located := sites[DEGREES].dropna().to_numpy()):
        is_chosen, drawn = sites["site"].isin(chosen), f"{key} map {state.get(f'{key} clicks', 0)}"
        notes = pd.Series("Click to add", sites.index).mask(is_chosen, "Click to leave out")
        ground = layers_drawn(study.land, None, centre_of(located)[0])[0]
        deck = site_map(sites, is_chosen.astype(float), notes, CHOSEN, ground=ground, height=height)
        st.pydeck_chart(deck, height=height, on_select=toggle, key=drawn, alt="the sites, to click")
    return chosen
