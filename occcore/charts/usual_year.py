"""A usual year's activity beside its occupancy."""

import altair as alt
import pandas as pd

from occcore.charts.style import (
    BLUE,
    PINK,
    Chart,
    in_order,
    interval_tooltip,
    percent_axis,
    season_axis,
    series_colour,
)

READING = (
    "Activity is how often it is recorded at occupied sites, as a share of its peak. Where only "
    "activity dips, it has gone quiet and not left. Bands are 95% intervals."
)
_COLOURS = {"Activity": PINK, "Sites occupied": BLUE}
_YEAR = ["2001-01-01T00:00", "2001-12-31T00:00"]
_MOST_SEASONS = 14  # twelve months, and one more at each end
_WEEK_APART, _SEASON_APART, _A_YEAR = (pd.Timedelta(days=days) for days in (9, 100, 365))


def _round_the_year(line: pd.DataFrame) -> pd.DataFrame:
    """In order of date. Where its ends are a season apart, it runs on past New Year both ways."""
    line = line.sort_values("date")
    before, after = line.tail(1).copy(), line.head(1).copy()
    before["date"], after["date"] = before["date"] - _A_YEAR, after["date"] + _A_YEAR
    is_closed = line["date"].iloc[0] - before["date"].iloc[0] <= _SEASON_APART
    return pd.concat([before, line, after]) if is_closed else line


def usual_year_chart(table: pd.DataFrame, height: int = 420) -> Chart:
    """From `year_table`. A weekly line breaks where nobody surveyed."""
    names = in_order(table["series"])
    if table["date"].notna().all():
        table = pd.concat(_round_the_year(line) for _, line in table.groupby("series"))
        axis = alt.Axis(format="%b", tickCount="month", labelOverlap=True, labelSeparation=4)
        x = alt.X("date:T", title=None, axis=axis, scale=alt.Scale(domain=_YEAR))
    else:
        x = season_axis(table["season"])
    table = table.reset_index(drop=True)
    is_weekly = table.groupby("series")["series"].transform("size") > _MOST_SEASONS
    table = table.assign(
        stretch=((table["date"].diff() > _WEEK_APART) & is_weekly).cumsum(),
        size=is_weekly.map({True: 12, False: 55}),
        time=table["season"].mask(is_weekly, table["date"].dt.strftime("%d %B")),
    )
    colour = series_colour(names, [_COLOURS[name] for name in names])
    base = alt.Chart(table).encode(x=x, color=colour, detail="stretch:N")
    return alt.layer(
        base.mark_area(opacity=0.2, clip=True).encode(
            y=percent_axis("lower", "In a usual year"), y2="upper:Q"
        ),
        base.mark_line(clip=True).encode(y="median:Q"),
        base.transform_filter("year(datum.date) == 2001 || !isValid(datum.date)")
        .mark_circle(opacity=1)
        .encode(
            y="median:Q",
            size=alt.Size("size:Q", scale=None, legend=None),
            tooltip=interval_tooltip("time:N", ".0%"),
        ),
        height=height,
    )
