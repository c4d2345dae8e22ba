"""The confidence threshold for a classifier's detections, beside their scores."""

import streamlit as st

from occcore.analysis.raw import confidence_histogram
from occcore.charts.raw import confidence_chart
from occcore.study.study import Study, StudyInfo
from occcore.ui import session, widgets


def thresholds(study: Study) -> None:
    records, settings = study.tables.records, study.settings
    scored = records.loc[records["confidence"].notna() & (records["kind"] == "animal"), "species"]
    if scored.empty:
        return
    widgets.heading("Confidence threshold")
    left, right = st.columns([1, 2], gap="large")
    labels, own = dict(study.species["label"]), settings.species_confidence
    names = scored.value_counts().loc[lambda count: count > 0].index
    species = left.selectbox(
        "For",
        names,
        None,
        lambda name: labels.get(name, name),
        placeholder="All species",
        key="scored",
        **widgets.KEPT,
    )
    now = own.get(species or "", settings.min_confidence)
    chosen = left.slider(
        "Lowest confidence counted",
        0.0,
        1.0,
        now,
        0.01,
        key=f"threshold {species} {now}",
        disabled=session.read_only(),
        help="Checked clips, on the Verify screen, show which score to choose.",
    )
    cleared = species in own and left.button("Use the overall threshold")
    if own:
        left.caption(f"Species with a threshold of their own: {len(own)}")

    def change(info: StudyInfo) -> StudyInfo:
        others = {
            name: v for name, v in info.settings.species_confidence.items() if name != species
        }
        by_species = {"species_confidence": others if cleared else {**others, str(species): chosen}}
        return info.replace(
            settings=info.settings.replace(**by_species if species else {"min_confidence": chosen})
        )

    if cleared or chosen != now:
        session.update_study(change)
        st.rerun()
    with right:
        table = confidence_histogram(study, species)
        widgets.chart(
            confidence_chart(table, now),
            table,
            "confidence",
            "False detections pile up at the low scores.",
        )
