"""Charts for checking a fit."""

import altair as alt
import numpy as np
import pandas as pd

from occcore.charts.style import BLUE, GREY, ORANGE, PALETTE, Chart, reference_line, series_colour


def hanging_rootogram(table: pd.DataFrame, counted: str, units: str) -> Chart:
    """Bars hang from the expected curve. Each should end within the band around zero."""
    top = np.sqrt(table["expected"])
    outside = (table["observed"] < np.floor(table["lower"])) | (
        table["observed"] > np.ceil(table["upper"])
    )
    data = table.assign(
        top=top,
        foot=top - np.sqrt(table["observed"]),
        band_top=top - np.sqrt(table["lower"]),
        band_foot=top - np.sqrt(table["upper"]),
        series=np.where(outside, "Observed, outside the band", "Observed"),
    )
    base = alt.Chart(data).encode(
        x=alt.X(
            "count:N",
            sort=None,
            title=counted,
            axis=alt.Axis(labelAngle=-55 if len(data) > 9 else 0, labelOverlap=False),
        ),
        tooltip=["count:N", "observed:Q", alt.Tooltip("expected:Q", format=".1f")],
    )
    colour = series_colour(
        ["Observed", "Observed, outside the band", "Expected"], [GREY, ORANGE, BLUE]
    )
    return alt.layer(
        base.mark_bar(opacity=0.7).encode(
            y=alt.Y("top:Q", title=f"Square root of {units}"), y2="foot:Q", color=colour
        ),
        base.mark_area(color=BLUE, opacity=0.22).encode(y="band_foot:Q", y2="band_top:Q"),
        base.mark_line(color=BLUE, point=alt.OverlayMarkDef(color=BLUE)).encode(y="top:Q"),
        reference_line(y=0),
        height=360,
    )


def trace_chart(table: pd.DataFrame) -> Chart:
    return (
        alt.Chart(table, height=260)
        .mark_line(strokeWidth=0.8, opacity=0.8)
        .encode(
            x=alt.X("draw:Q", title="Draw"),
            y=alt.Y("value:Q", title="Value", scale=alt.Scale(zero=False)),
            color=alt.Color("chain:N", title="Chain", scale=alt.Scale(range=PALETTE)),
        )
    )
