"""Charts of activity through the day and the year."""

from typing import Any

import altair as alt
import pandas as pd

from occcore.charts.style import BLUE, GREY, ORANGE, RED, Chart, in_order, series_colour

_NIGHT = "#5B6BB5"
_SUN_LABELS = "{0:'Midnight',6:'Sunrise',12:'Noon',18:'Sunset',24:'Midnight'}[datum.value]"
_CLOCK_LABELS = "pad(datum.value, 2, '0', 'left') + ':00'"
_DAY = alt.Scale(domain=[0, 24], nice=False)


def _nights(sun: pd.DataFrame, by_sun: bool) -> pd.DataFrame:
    """From and to, for the shortest and the longest night. Where both lie, the shade is darker."""
    known = sun.dropna()
    if by_sun or known.empty:
        return pd.DataFrame([(0, 6), (18, 24)] * 2 * by_sun, columns=["hour", "until"])
    ends = [
        (known["sunrise"].min(), known["sunset"].max()),
        (known["sunrise"].max(), known["sunset"].min()),
    ]
    spans = [(set_ + day, rise + day + 24) for rise, set_ in ends for day in (-48, -24, 0)]
    table = pd.DataFrame(spans, columns=["hour", "until"]).clip(0, 24)
    return table[table["hour"] < table["until"]]


def day_chart(curves: pd.DataFrame, sun: pd.DataFrame, by_sun: bool) -> Chart:
    axis = alt.Axis(
        values=list(range(0, 25, 6 if by_sun else 3)),
        labelExpr=_SUN_LABELS if by_sun else _CLOCK_LABELS,
    )
    x = alt.X("hour:Q", title=None, scale=_DAY, axis=axis)
    y = alt.Y("lower:Q", title="Share of activity, an hour", axis=alt.Axis(format="%"))
    names = in_order(curves["series"])
    unwatched = curves.groupby("hour")["estimate"].count().eq(0)
    stretches = unwatched.ne(unwatched.shift()).cumsum()[unwatched].reset_index(name="stretch")
    gaps = stretches.groupby("stretch")["hour"].agg(hour="min", until="max")
    gaps = gaps.assign(middle=gaps.mean(axis=1), note="Not recorded")
    base = alt.Chart(curves).encode(x=x, color=series_colour(names, [BLUE, ORANGE]))
    broken: dict[str, Any] = {"invalid": "break-paths-filter-domains"}
    return alt.layer(
        alt.Chart(_nights(sun, by_sun))
        .mark_rect(color=_NIGHT, opacity=0.1, aria=False)
        .encode(x=x, x2="until:Q"),
        alt.Chart(gaps)
        .mark_rule(color=GREY, strokeDash=[2, 4], strokeWidth=2)
        .encode(x=x, x2="until:Q", y=alt.value({"expr": "height / 2"})),
        alt.Chart(gaps[gaps["until"] - gaps["hour"] > 2.5])
        .mark_text(color=GREY, dy=-10, fontSize=13)
        .encode(x="middle:Q", text="note:N"),
        base.mark_area(opacity=0.2, **broken).encode(y=y, y2="upper:Q"),
        base.mark_line(strokeWidth=2.5, **broken).encode(y="estimate:Q"),
        height=400,
    )


def year_chart(table: pd.DataFrame, sun: pd.DataFrame) -> Chart:
    """One series. Cells with little watching are paler, since one detection makes a high rate."""
    fair = table["hours_watched"].quantile(0.75) / 3
    data = table.assign(
        end=table["week"] + pd.Timedelta(days=7),
        until=table["hour"] + 1,
        weight=(table["hours_watched"] / fair).clip(0.25, 1),
    )
    rates = data.loc[(data["weight"] == 1) & (data["detections"] > 0), "per_100_hours"]
    x = alt.X(
        "week:T",
        title=None,
        axis=alt.Axis(format="%b", tickCount="month", grid=False),
        scale=alt.Scale(domain=["2001-01-01T00:00", "2001-12-31T00:00"]),
    )
    axis = alt.Axis(values=list(range(0, 25, 6)), labelExpr=_CLOCK_LABELS, grid=False)
    y = alt.Y("hour:Q", title=None, scale=_DAY, axis=axis)
    top = float(rates.quantile(0.98)) if len(rates) else 1
    colour = alt.Color(
        "per_100_hours:Q",
        title="Detections per 100 hours",
        scale=alt.Scale(domain=[0, top], range=["#8A8F9826", "#56B4E9", BLUE], clamp=True),
        legend=alt.Legend(orient="top", titleOrient="left", titleLimit=220, format=".2~r"),
    )
    tooltip = [
        alt.Tooltip("week:T", title="Week of", format="%d %B"),
        alt.Tooltip("hour:Q", title="Hour"),
        alt.Tooltip("detections:Q", title="Detections"),
        alt.Tooltip("hours_watched:Q", title="Hours watched", format=",.0f"),
    ]
    cells = (
        alt.Chart(data)
        .mark_rect(aria=False)
        .encode(
            x=x,
            x2="end:T",
            y=y,
            y2="until:Q",
            color=colour,
            opacity=alt.Opacity("weight:Q", scale=None),
            tooltip=tooltip,
        )
    )
    times = sun.melt("date", var_name="event", value_name="hour").dropna()
    lines = alt.Chart(times.assign(week=times["date"], hour=times["hour"] % 24))
    dots = lines.mark_circle(size=7, color=RED, opacity=1, aria=False).encode(x=x, y=y)
    return alt.layer(cells, dots, height=380, usermeta={"embedOptions": {"renderer": "canvas"}})
