"""The predicted map, the area occupied, and where to act."""

from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from occcore.analysis.common import intervals_in_words
from occcore.base.geography import DEGREES, centre_of
from occcore.base.text import markdown
from occcore.charts.colours import ColourScale
from occcore.charts.ground import STRIPES_KEY, cells_picture
from occcore.decisions.places import next_sites, rank_areas, rank_sites
from occcore.exports.locations import Privacy
from occcore.exports.surfaces import surface_file
from occcore.fitting.fit import Fit
from occcore.study.study import Study
from occcore.ui import widgets
from occcore.ui.maps import map_of
from occcore.ui.timing import views as timing_views
from occcore.ui.widgets import KEPT
from occcore.where.prediction import Landscape, Quantity, area_in_words, areas_of

_CELLS, _DRAWS = 8_000, 200
_QUANTITIES = {
    "occupancy": ("Occupancy", "Chance occupied"),
    "colonization": ("Colonization", "Chance that empty land is colonized"),
    "loss": ("Loss", "Chance that occupied land is lost"),
    "trend": ("Trend", "Change in occupancy, points a year"),
    "richness": ("Richness", "Expected number of the species"),
}
_SHOWN = {"median": "Estimate", "width": "Uncertainty", "lower": "At least", "upper": "At most"}
_DOUBT = ("#F7F4F9", "#C994C7", "#DD1C77", "#67001F")


@lru_cache(maxsize=4)
def landscape_of(study: Study, fit: Fit, species: str) -> Landscape:
    """Coarse enough to redraw at once."""
    return Landscape.of(study, fit, species, _CELLS, draws=_DRAWS)


@lru_cache(maxsize=64)
def _table(landscape: Landscape, quantity: Quantity, season: int) -> pd.DataFrame:
    table = landscape.table(quantity, season)
    return table.assign(width=table["upper"] - table["lower"])


def _season(landscape: Landscape, first: int = 0, disabled: bool = False) -> int:
    if not landscape.is_dynamic:
        return 0
    labels, usual = landscape.seasons, max(landscape.season(None), first)
    ahead = labels[landscape.fit.design.n_seasons]
    chosen = st.select_slider(
        f"Season (forecasts start in {markdown(ahead)})",
        labels,
        labels[usual],
        key="mapped season",
        disabled=disabled,
        **KEPT,
    )
    return max(labels.index(chosen), first)


def _scale(quantity: Quantity, shown: str, values: np.ndarray, n_species: int) -> ColourScale:
    """The same in every season, so that the slider shows change."""
    title = _QUANTITIES[quantity][1]
    if shown == "width":
        high = n_species / 2 if quantity == "richness" else 0.2 if quantity == "trend" else 1
        labels = (
            "0",
            f"{high:g} species" if quantity == "richness" else f"{100 * high:.0f} points",
        )
        return ColourScale("Width of the 95% interval", 0, high, labels, _DOUBT)
    if quantity == "richness":
        return ColourScale(title, 0, n_species, ("0", f"{n_species / 2:g}", str(n_species)))
    return (
        ColourScale.of_changes(title, values)
        if quantity == "trend"
        else ColourScale.of_shares(title)
    )


def _draw(
    landscape: Landscape, values: np.ndarray, scale: ColourScale, sites: pd.DataFrame, reading: str
) -> None:
    grid, centre = landscape.grid, centre_of(sites[DEGREES].dropna().to_numpy())[0]
    picture = cells_picture(grid.frame, grid.cell, scale.rgb(values), landscape.unlike, centre)
    marked = sites.get("mark", pd.Series(np.nan, sites.index))
    notes = sites.get("note", pd.Series("", sites.index)).fillna("")
    key = STRIPES_KEY * bool(landscape.unlike.any())
    map_of(sites, marked, notes, scale, "where", reading, prediction=(picture, key, grid.degrees))


def _sites(landscape: Landscape) -> pd.DataFrame:
    return landscape.fit.design.surveys.sites[DEGREES].reset_index()


def _choice(key: str, names: dict[Any, str]) -> Any:
    return st.segmented_control(
        key.capitalize(),
        names,
        default=next(iter(names)),
        required=True,
        key=key,
        format_func=names.__getitem__,
        label_visibility="collapsed",
        **KEPT,
    )


def predicted(study: Study, landscape: Landscape) -> None:
    words = st.container()
    with st.container(horizontal=True, gap="large"):
        quantity = _choice("mapped", {own: _QUANTITIES[own][0] for own in landscape.quantities})
        shown = _choice("shown", _SHOWN)
    season = _season(landscape, int(quantity in ("colonization", "loss")), quantity == "trend")
    values = _table(landscape, quantity, season * (quantity != "trend"))[shown].to_numpy()
    with words:
        widgets.verdict(area_in_words(landscape, season))
    scale = _scale(quantity, shown, values, len(landscape.fit.spec.species))
    _draw(landscape, values, scale, _sites(landscape), "White dots are your sites.")
    for caution in landscape.cautions:
        st.info(markdown(caution), icon=":material/layers:")
    _downloads(study, landscape, quantity, season)


def _downloads(study: Study, landscape: Landscape, quantity: Quantity, season: int) -> None:
    def make(suffix: str, privacy: Privacy) -> bytes:
        whole = Landscape.of(study, landscape.fit, landscape.species)
        return surface_file(whole.grid, whole.table(quantity, season), f".{suffix}", privacy)

    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        km = st.number_input(
            "Blur downloads to, km",
            0.1,
            500.0,
            None,
            placeholder="Exact",
            width=190,
            help="For sensitive species: a fine map shows where the sites are.",
        )
        privacy = Privacy(locations="blurred", blur_km=km) if km else Privacy()
        name = f"{landscape.species} {quantity} {landscape.seasons[season]}"
        for label, suffix in {"GeoTIFF": "tif", "CSV": "csv", "GeoJSON": "geojson"}.items():
            widgets.download(label, partial(make, suffix, privacy), name, suffix)


def _polygons(study: Study) -> list[str]:
    return [own.name for own in study.info.layers if own.kind == "polygons" and not own.is_boundary]


def areas(study: Study, landscape: Landscape) -> None:
    season, names = _season(landscape), _polygons(study)
    layer = st.selectbox("By the polygons of", names, width=360) if names else None
    table = landscape.area_occupied(
        season, areas_of(study, landscape.grid, layer) if layer else None
    )
    digits = ",.0f" if table["km2"].median() > 30 else ",.2f"
    shares = table[["median", "lower", "upper"]].div(table["km2"], axis=0)
    shown = {
        "Area": table["area"],
        "km²": table["km2"].map(f"{{:{digits}}}".format),
        "km² occupied (95% interval)": intervals_in_words(table),
        "Share occupied": intervals_in_words(shares, share=True),
    }
    st.dataframe(pd.DataFrame(shown), hide_index=True)
    widgets.download_table(table, "area occupied")
    if not names:
        st.caption("Add a layer of polygons, such as management units, to get a row for each.")


def where_to_act(study: Study, landscape: Landscape) -> None:
    fit, species = landscape.fit, landscape.species
    action = timing_views.choose_action(fit, species, for_one_site=True)
    layer = st.selectbox("Rank", _polygons(study), None, placeholder="The sites", width=360)
    areas = areas_of(study, landscape.grid, layer) if layer else None
    found = (
        rank_sites(fit, action, species) if areas is None else rank_areas(landscape, action, areas)
    )
    widgets.verdict(found.verdict)
    table, scale = found.table, ColourScale.of_shares("Chance of being among the best")
    chance = table.set_index("place")["among_best"]
    if areas is None:
        sites = _sites(landscape)
        values = sites["site"].map(chance)
        notes = values.map("Among the best: {:.0%}".format)
        map_of(sites, values, notes, scale, "where to act", "Darker sites are likelier to be best.")
    else:
        values = areas.map(chance).to_numpy(float)
        _draw(landscape, values, scale, _sites(landscape), "Darker areas are likelier to be best.")
    shown = {
        "Place": table["place"],
        "Season": table["season"].fillna("None stands out"),
        found.benefit: intervals_in_words(table),
        "Among the best": table["among_best"].map("{:.0%}".format),
    }
    st.dataframe(pd.DataFrame(shown), hide_index=True)
    widgets.download_table(table, "ranked places")


def next_units(landscape: Landscape) -> None:
    table = next_sites(landscape)
    st.markdown(
        f"Units at the {len(table)} dark dots, in this order, would teach most about the map. They "
        f"would remove about {table['share'].sum():.0%} of the doubt that its cells share."
    )
    table.insert(0, "site", [f"new {n + 1}" for n in range(len(table))])
    sites = pd.concat([_sites(landscape), table.assign(mark=9.0)], ignore_index=True)
    width = _table(landscape, "occupancy", landscape.season(None))["width"].to_numpy()
    _draw(
        landscape,
        width,
        _scale("occupancy", "width", width, 1),
        sites,
        "White dots are your sites.",
    )
    widgets.download_table(table, "where to add units")
