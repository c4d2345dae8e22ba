"""A running fit's first look. It has no verdict, no odds and nothing to download."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from occcore.base.text import markdown
from occcore.charts.forecast import colonization_chart, occupancy_chart
from occcore.charts.style import Chart
from occcore.jobs.job import Job

_CHARTS: dict[str, tuple[Callable[[pd.DataFrame], Chart], str]] = {
    "occupancy": (occupancy_chart, "Occupancy"),
    "colonization": (partial(colonization_chart, own_sites=True), "Colonization"),
}


def show(job: Job, species: str | None = None) -> None:
    """Of the job's first species unless told, once there is one."""
    if not (found := job.first_look):
        return
    own = found[species or job.species[0]]
    st.info(
        f"**A provisional first look at {markdown(own['label'])}**, from a short run. It may "
        "change, so do not act on it. The result will take its place.",
        icon=":material/hourglass_top:",
    )
    names = [name for name in _CHARTS if name in own]
    for column, name in zip(st.columns(len(names), gap="large"), names, strict=True):
        draw, title = _CHARTS[name]
        chart = draw(pd.DataFrame(own[name]).fillna(float("nan")).infer_objects())
        chart = chart.properties(title=f"{title} (provisional)", height=340)
        column.altair_chart(chart.configure_mark(aria=False), width="stretch", alt=name)
