"""The pictures of the What if screen."""

from functools import partial

import streamlit as st

from occcore.base.text import markdown
from occcore.charts import scenarios as charts
from occcore.exports.work_list import in_words, work_list_file
from occcore.fitting.run import afresh
from occcore.scenarios.future import NeedsFit
from occcore.scenarios.search import search
from occcore.scenarios.side_by_side import SIGNS, SideBySide
from occcore.scenarios.steps import IDLE
from occcore.ui import maps, results, screen, session, widgets
from occcore.ui.what_if.desk import Desk


def side_by_side(desk: Desk) -> SideBySide:
    """Of the plans that the fit can serve. For the others it says why not."""
    found, faults = SideBySide.of_those_served(
        session.study_folder(),
        desk.study,
        desk.fit,
        desk.species,
        desk.kept.plans,
        desk.kept.target,
        desk.aim,
    )
    for name, fault in faults.items():
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.info(screen.fault(fault))
            if isinstance(fault, NeedsFit):
                spec = afresh(desk.study, desk.fit.spec).replace(**fault.fields)
                results.refit_button("Run that fit", spec, key=name)
    return found


def _shown(desk: Desk, found: SideBySide) -> str:
    return desk.plan.name if desk.plan.name in found.outcomes else found.leader


def plans(desk: Desk, found: SideBySide) -> None:
    chart = charts.plans_chart(found, _shown(desk, found), 310)
    widgets.chart(chart, found.occupancy, "plans", charts.READING)
    st.dataframe(in_words(found), hide_index=True, row_height=25, height="content")


def on_the_map(desk: Desk, found: SideBySide) -> None:
    panels = {name: found.outcomes[name].by_site for name in (IDLE, _shown(desk, found))}
    maps.play(
        desk.fit.design.surveys.sites, panels, found.future.labels, len(found.future) - 1, 450
    )


def assumed(found: SideBySide) -> None:
    if not found.plans:
        return
    reading = f"{found.ranking_verdict.headline} What was measured stays as it is."
    table = found.at_strengths
    widgets.chart(
        charts.strengths_chart(table), table.reset_index(names="plan"), "half and double", reading
    )
    for row in found.assumptions.itertuples():
        mark = ":green-badge[Measured]" if row.strength == "measured" else ":orange-badge[Assumed]"
        st.markdown(
            f"{mark} **{markdown(row.plan)}.** {markdown(row.step)}. {markdown(row.meaning)}"
        )


def budget(desk: Desk, found: SideBySide) -> None:
    like = next(
        (own for own in desk.plan.steps if own.kind in ("remove", "release")), desk.usual_step
    )
    like, sites = like.replace(sites=()), len(desk.fit.design.surveys.sites)
    label = desk.study.species["label"].get(like.species or desk.species, "it")
    searches = st.session_state.setdefault("searches", {})
    with st.container(horizontal=True, vertical_alignment="bottom"):
        most = sites * found.future.seasons.per_year
        visits = st.number_input("Site-visits a year", 1, most, max(sites // 4, 1), width=170)
        key = (
            desk.fit.id,
            desk.species,
            found.future.years,
            visits,
            like.kind,
            like.species,
            like.success,
            like.within,
        )
        if key not in searches and st.button("Find the best plan", type="primary"):
            bar = st.progress(0.0, "Searching over sites and seasons…", width=300)
            searches[key] = search(
                desk.study, found.future, like, visits, SIGNS[desk.aim], bar.progress
            )
            st.rerun()
        if key in searches and st.button("Add it to my plans", type="primary"):
            desk.add(searches[key].plan)
        st.caption(
            f"Each visit: {markdown(like.doing(label))}. It works {like.success:.0%} of the time."
        )
    if best := searches.get(key):
        reading = str(best.verdict)
        widgets.chart(charts.budget_chart(best), best.curve, "benefit against budget", reading)


def keep(desk: Desk, found: SideBySide) -> None:
    name = _shown(desk, found)
    with st.container(horizontal=True, gap="small"):
        desk.new_plan()
        with st.popover("Work list", type="tertiary", icon=":material/download:"):
            for label, suffix in {"Table (CSV)": "csv", "Map (GeoJSON)": "geojson"}.items():
                widgets.download(
                    label,
                    partial(work_list_file, found, [name], f".{suffix}"),
                    f"work list {name}",
                    suffix,
                )
    if not session.read_only() and st.button(
        f"Choose “{markdown(name)}”, and write the report", type="primary", width="stretch"
    ):
        desk.kept = desk.kept.replace(chosen=name)
        desk.save()
        screen.go_to("report")
