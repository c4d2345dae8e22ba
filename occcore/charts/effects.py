"""Charts of estimates with their intervals."""

import altair as alt
import pandas as pd

from occcore.charts.style import (
    BLUE,
    Chart,
    date_axis,
    in_order,
    interval_tooltip,
    reference_line,
    season_axis,
    series_colour,
)


def time_ribbon(table: pd.DataFrame) -> Chart:
    dated = "date" in table
    base = alt.Chart(table).encode(
        x=date_axis(table["date"]) if dated else season_axis(table["season"])
    )
    y = alt.Y(
        "lower:Q",
        title="Times the usual detection",
        scale=alt.Scale(type="log", nice=False),
        axis=alt.Axis(
            format="~g", values=[0.01, 0.03, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 4, 10, 30, 100]
        ),
    )
    tooltip = interval_tooltip("date:T" if dated else "season:N", ".2f")
    return alt.layer(
        base.mark_area(color=BLUE, opacity=0.2).encode(y=y, y2="upper:Q"),
        base.mark_line(color=BLUE, point=not dated).encode(y="median:Q", tooltip=tooltip),
        reference_line(y=1),
        height=320,
    )


def forest(
    table: pd.DataFrame,
    row: str,
    title: str,
    series: str | None = None,
    number_format: str = ".2f",
    reference: float | None = 0,
) -> Chart:
    """A point and a line for each interval; `series` puts several on a row."""
    rows = in_order(table[row])
    names = in_order(table[series]) if series else [""]
    data = table.assign(series=table[series] if series else "")
    base = alt.Chart(data).encode(
        y=alt.Y(
            f"{row}:N",
            scale=alt.Scale(domain=rows),
            title=None,
            axis=alt.Axis(labelLimit=280, labelOverlap=False),
        ),
        yOffset=alt.YOffset("series:N", scale=alt.Scale(domain=names)),
        color=series_colour(names),
        tooltip=[
            *([alt.Tooltip("series:N", title="Of")] if series else []),
            *interval_tooltip(f"{row}:N", number_format),
        ],
    )
    axis = alt.Axis(format="%") if "%" in number_format else alt.Axis(tickCount=8)
    layers = [
        base.mark_rule(strokeWidth=2).encode(
            x=alt.X("lower:Q", title=title, axis=axis), x2="upper:Q"
        ),
        base.mark_circle(size=70, opacity=1).encode(x="median:Q"),
        *([] if reference is None else [reference_line(x=reference)]),
    ]
    return alt.layer(
        *layers, height=len(rows) * (14 + 12 * len(names)) + 85 + 45 * (len(names) > 1)
    )


def ranked_sites(table: pd.DataFrame, part: str) -> Chart:
    """Site effects side by side, for a study without a map."""
    x = alt.X("site:N", sort=None, title="Site", axis=alt.Axis(labelOverlap="parity"))
    base = alt.Chart(table).encode(x=x, tooltip=interval_tooltip("site:N", ".2f"))
    y = alt.Y("lower:Q", title=f"Effect on {part} (log or logit)")
    return alt.layer(
        base.mark_rule(color=BLUE).encode(y=y, y2="upper:Q"),
        base.mark_circle(color=BLUE, opacity=1).encode(y="median:Q"),
        reference_line(y=0),
        height=320,
    )
