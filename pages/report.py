"""Report: what do I hand to stakeholders?"""

from functools import partial

import streamlit as st

from occcore.base.text import markdown, spreadsheet_csv
from occcore.decisions.leading import reportable_fits
from occcore.exports import fit_files
from occcore.exports.locations import Privacy
from occcore.exports.methods import methods
from occcore.exports.report import first_page, report
from occcore.fitting.names import fit_names
from occcore.study.archive import pack_study
from occcore.ui import screen, session, widgets
from occcore.ui.overview.views import shelf
from occcore.ui.results import choose_fit

screen.begin("Report", "What do I hand to stakeholders?")
study, folder = screen.require_study(), session.study_folder()
infos = reportable_fits(folder)
titles = fit_names(infos)
if not titles:
    st.info("With no fit yet, the report will describe the data alone.")
    screen.link("fit", "Choose a species and fit it")
chosen = st.multiselect(
    "Fits to include",
    titles,
    None,
    titles.__getitem__,
    placeholder="Each species' best compared fit, or else its latest",
    key="reported",
    disabled=not titles,
    **widgets.KEPT,
)

left, right = st.columns([2, 1])
names = {"exact": "Exact", "blurred": "Blurred", "hidden": "Left out"}
locations = left.radio(
    "Site locations",
    names,
    format_func=names.__getitem__,
    horizontal=True,
    key="locations",
    help="For sensitive species. Blurring or leaving them out also removes the sites' names.",
    **widgets.KEPT,
)
blur = right.number_input(
    "Blur to a grid of, km",
    0.1,
    500.0,
    10.0,
    1.0,
    "%g",
    key="blur",
    disabled=locations != "blurred",
    **widgets.KEPT,
)
privacy = Privacy(locations=locations, blur_km=blur)
widgets.download(
    "Download the report",
    partial(report, folder, chosen, privacy),
    f"{study.info.name} report",
    "html",
    type="primary",
)
st.caption(
    "One file with your aims, impacts and plans, and the findings, maps and methods. It "
    "opens offline, prints well, and takes a few seconds to make."
)
preview = st.container()

if titles:
    widgets.heading("Files from one fit")
    species = widgets.usual_species(widgets.species_labels(study))
    own_first = sorted(infos, key=lambda info: species not in info.species)
    fit = session.fit(choose_fit({info.id: titles[info.id] for info in own_first}))
    with st.container(horizontal=True, gap="medium"):
        widgets.download(
            "Site results (GeoJSON)",
            partial(fit_files.geojson, fit, privacy),
            f"sites {fit.id}",
            "geojson",
        )
        widgets.download(
            "Site results (CSV)",
            lambda: spreadsheet_csv(fit_files.site_results(fit, privacy)),
            f"sites {fit.id}",
            "csv",
        )
        widgets.download(
            "Posterior (ArviZ NetCDF)",
            partial(fit_files.netcdf, fit),
            f"posterior {fit.id}",
            "nc",
            disabled=not privacy.exact,
        )
        widgets.download("Spec (JSON)", partial(fit_files.spec_json, fit), f"spec {fit.id}", "json")
    st.caption("To reproduce this fit, download its spec and run this with your study's folder:")
    st.code(fit_files.reproducing_command(fit), None)
    with st.expander("Methods"):
        st.markdown("\n\n".join(map(markdown, methods(fit).splitlines())))

if not session.read_only():
    widgets.heading("The whole study")
    widgets.download(
        "Study with its fits (zip)",
        partial(pack_study, folder),
        study.info.name,
        "zip",
        disabled=not privacy.exact,
    )
    st.caption(
        "A colleague can open it on their Start screen without refitting. Like the posterior, it "
        "names every site, so it needs exact locations."
    )

with preview:  # last, so that nothing waits for it
    with st.container(horizontal=True, vertical_alignment="bottom"):
        widgets.heading("Preview")
        whole = st.toggle("Every page", help="It takes a few seconds a species.")
    with st.spinner("Writing the report…"):
        html = (
            report(folder, chosen, privacy) if whole else first_page(shelf(study), chosen, privacy)
        )
    st.container(border=True).iframe(html, height=620, alt="the report")
