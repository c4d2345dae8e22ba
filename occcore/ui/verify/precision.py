"""Precision against score, and the thresholds that follow from it."""

from functools import partial

import streamlit as st

from occcore.charts.verify import precision_chart
from occcore.study.precision import LEVELS, precision_of
from occcore.study.study import Study, StudyInfo
from occcore.ui import session, widgets
from occcore.verify.curves import precision_curve, precision_verdict

_ADVICE = (
    "A fit with the errors in the model needs no threshold, and is the default once clips are "
    "checked. A threshold loses true detections and still lets some false ones through. It "
    "applies to Data and Sites, and to fits that ask for it."
)


def _with_threshold(info: StudyInfo, species: str, score: float | None) -> StudyInfo:
    others = {n: own for n, own in info.settings.species_confidence.items() if n != species}
    by_species = others if score is None else others | {species: score}
    return info.replace(settings=info.settings.replace(species_confidence=by_species))


def _apply(species: str, score: float | None) -> None:
    session.update_study(partial(_with_threshold, species=species, score=score))
    st.rerun()


def precision(study: Study, species: str) -> None:
    found = precision_of(study, species)
    widgets.verdict(precision_verdict(found))
    if found.clips["confidence"].nunique() < 2:
        return
    thresholds = {level: score for level in LEVELS if (score := found.threshold(level))}
    left, right = st.columns([2, 1], gap="large")
    with left:
        curve = precision_curve(found)
        reading = "Each dot is a checked clip. The band is the curve's 95% interval."
        if apart := found.checked - len(found.clips):
            reading += f" The {apart:,} chosen for being in doubt are left out: they would bend it."
        widgets.chart(precision_chart(curve, found.clips, thresholds), curve, "precision", reading)
    with right:
        widgets.heading("Thresholds")
        now = study.settings.species_confidence.get(species)
        for level in LEVELS:
            score = thresholds.get(level)
            with st.container(horizontal=True, vertical_alignment="center"):
                where = f"at a score of **{score:.2f}**" if score else ":gray[no score known]"
                st.markdown(f"{level:.0%} right: {where}", width="stretch")
                label = "Applied" if score and score == now else "Apply"
                off = not score or score == now or session.read_only()
                if st.button(label, key=f"apply {level}", disabled=off):
                    _apply(species, score)
        if now is not None and st.button(
            f"Remove its threshold of {now:.2f}", type="tertiary", disabled=session.read_only()
        ):
            _apply(species, None)
        st.caption(_ADVICE)
