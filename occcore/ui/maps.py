"""A map as every screen shows it: the sites, over the base map and the study's layers."""

import numpy as np
import pandas as pd
import streamlit as st

from occcore.base.geography import DEGREES, centre_of
from occcore.base.text import markdown
from occcore.charts.colours import ColourScale
from occcore.charts.ground import Picture, View, layers_drawn, usual_backdrop
from occcore.charts.maps import HEIGHT, site_map
from occcore.charts.printed import locator
from occcore.charts.style import svg_uri
from occcore.layers.values import GRIDDED
from occcore.study.corrections import SetUtmZone
from occcore.ui import screen, session, widgets


def map_of(
    sites: pd.DataFrame,
    values: pd.Series,
    notes: pd.Series,
    scale: ColourScale,
    name: str,
    reading: str,
    surface: pd.DataFrame | None = None,
    prediction: tuple[Picture, str, np.ndarray] | None = None,
) -> bool:
    """False, with a note, where the sites have no position to draw. A `prediction` is its
    picture, its key and its cells."""
    located, land = sites[DEGREES].dropna().to_numpy(), session.study().land
    if not len(located):
        no_map()
        return False
    picture, key, cells = prediction or (None, "", None)
    with st.container(horizontal=True, wrap=False):
        box, side = st.container(), st.container(width=200)
    with side:
        legend = st.container()
        gridded = [layer.name for layer in land.layers if layer.kind in GRIDDED]
        backdrop = usual_backdrop(land) if picture is None and surface is None else None
        if backdrop:
            first = gridded.index(backdrop)
            backdrop = st.selectbox("Backdrop", [*gridded, None], first, lambda own: own or "None")
        online = st.toggle(
            "Street map (online)",
            key=f"background {name}",
            help="Fetches map tiles from Carto, which learns the area that you look at. Leave it "
            "off for sensitive sites.",
        )
        if picture is None:
            widgets.download_table(sites, name)
    ground, keys = layers_drawn(land, backdrop, centre_of(located)[0])
    ground = [*filter(None, [picture]), *ground]
    deck = site_map(sites, values, notes, scale, surface, online, ground, cells)
    box.pydeck_chart(deck, height=HEIGHT, alt=name)
    inset = svg_uri(locator(View.around(located, cells)))
    legend.html(
        f'<img src="{inset}" alt="Where in the world" style="width:100%;margin-bottom:.6rem">'
        f'<div style="display:grid;gap:.35rem">{scale.html()}{key}{keys}</div>'
    )
    st.caption(markdown(f"{reading} Point at a site for its figures; scroll to zoom."))
    return True


def no_map() -> None:
    sites = session.study().sites
    if sites["latitude"].notna().any():
        st.info("This fit was made before the sites had a place on the map. Fit it again.")
    elif sites["x_km"].isna().all() or session.read_only():
        st.info(
            "There is no map, since the sites have no coordinates. To get one, import a table "
            "of site, latitude and longitude with your files."
        )
    else:
        with st.form("UTM zone"), screen.messages():
            zone = st.text_input(
                "The map needs the UTM zone of your coordinates", placeholder="50N"
            )
            if st.form_submit_button("Show the map"):
                widgets.correct(SetUtmZone.parse({"zone": zone}, "UTM zone"))
