"""Charts of estimates with their intervals."""

import altair as alt
import pandas as pd

from occcore.charts.style import (
    BLUE,
    GREY,
    ORANGE,
    Chart,
    date_axis,
    in_order,
    interval_tooltip,
    log_axis,
    percent_axis,
    reference_line,
    season_axis,
    series_colour,
)

LOWEST_RATIO = 0.01  # a dormant species goes far lower, and would flatten the rest


def ratio_axis(field: str, table: pd.DataFrame) -> alt.Y:
    ticks = [LOWEST_RATIO, 0.03, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 4, 10, 30, 100]
    span = min(max(table["lower"].min(), LOWEST_RATIO), 0.95), max(table["upper"].max(), 1.05)
    return log_axis(field, "Times the usual detection", span, ticks, "~g")


def time_ribbon(table: pd.DataFrame) -> Chart:
    dated = "date" in table
    base = alt.Chart(table).encode(
        x=date_axis(table["date"]) if dated else season_axis(table["season"])
    )
    y = ratio_axis("lower", table)
    tooltip = interval_tooltip("date:T" if dated else "season:N", ".2f")
    return alt.layer(
        base.mark_area(color=BLUE, opacity=0.2).encode(y=y, y2="upper:Q"),
        base.mark_line(color=BLUE, point=not dated).encode(y="median:Q", tooltip=tooltip),
        reference_line(y=1),
        height=380,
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
    axis = alt.Axis(format="%", tickCount=6) if "%" in number_format else alt.Axis(tickCount=8)
    layers = [
        base.mark_rule(strokeWidth=2).encode(
            x=alt.X("lower:Q", title=title, axis=axis), x2="upper:Q"
        ),
        base.mark_circle(size=70, opacity=1).encode(x="median:Q"),
        *([] if reference is None else [reference_line(x=reference)]),
    ]
    return alt.layer(
        *layers, height=max(len(rows) * (14 + 12 * len(names)) + 85 + 45 * (len(names) > 1), 310)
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


def response_chart(table: pd.DataFrame, covariate: str, part: str) -> Chart:
    numeric = pd.api.types.is_numeric_dtype(table["value"])
    if numeric:
        x = alt.X("value:Q", title=[covariate], scale=alt.Scale(zero=False, nice=False))
    else:
        x = alt.X("value:N", title=[covariate], sort=None, axis=alt.Axis(labelAngle=0))
    detection = part == "detection"
    y = (
        alt.Y("lower:Q", title="Detections per 100 days")
        if detection
        else percent_axis("lower", part.capitalize())
    )
    base = alt.Chart(table).encode(
        x=x, tooltip=interval_tooltip("value:N", ".3g" if detection else ".0%")
    )
    band = (
        base.mark_area(color=BLUE, opacity=0.2)
        if numeric
        else base.mark_rule(color=BLUE, strokeWidth=2)
    )
    centre = (
        base.mark_line(color=BLUE) if numeric else base.mark_circle(color=BLUE, size=80, opacity=1)
    )
    return alt.layer(band.encode(y=y, y2="upper:Q"), centre.encode(y="median:Q"), height=380)


def species_lines(table: pd.DataFrame, y: alt.Y, number_format: str) -> Chart:
    """A line a species. Clicking the legend picks one out, with its band."""
    picked = alt.selection_point(fields=["series"], bind="legend")
    banded = alt.selection_point(fields=["series"], bind="legend", empty=False)
    dated = "date" in table
    base = alt.Chart(table.assign(series=table["species"])).encode(
        x=date_axis(table["date"]) if dated else season_axis(table["season"]),
        color=series_colour(table["species"]),
    )
    tooltip = interval_tooltip("species:N", number_format)
    lines = base.mark_line(point=not dated).encode(
        y=y, tooltip=tooltip, opacity=alt.when(picked).then(alt.value(1)).otherwise(alt.value(0.15))
    )
    bands = base.mark_area().encode(
        y="lower:Q",
        y2="upper:Q",
        opacity=alt.when(banded).then(alt.value(0.2)).otherwise(alt.value(0)),
    )
    return alt.layer(lines.add_params(picked), bands.add_params(banded), height=380)


def correlation_matrix(table: pd.DataFrame) -> Chart:
    names = in_order(table["species"])
    pairs = table[table["species"] != table["other"]]
    clear = (pairs["lower"] > 0) | (pairs["upper"] < 0)
    pairs = pairs.assign(
        text=pairs["median"].map("{:.2f}".format) + clear.map({True: "*", False: ""})
    )
    order = alt.Scale(domain=names)
    base = alt.Chart(pairs).encode(
        x=alt.X(
            "other:N",
            scale=order,
            title=None,
            axis=alt.Axis(labelAngle=-35, labelOverlap=False, labelLimit=140),
        ),
        y=alt.Y(
            "species:N", scale=order, title=None, axis=alt.Axis(labelOverlap=False, labelLimit=200)
        ),
        tooltip=["other:N", *interval_tooltip("species:N", ".2f")],
    )
    colours = alt.Scale(domain=[-1, 0, 1], range=["#4393C3", "#F2F2F2", "#D6604D"])
    cells = base.mark_rect().encode(color=alt.Color("median:Q", scale=colours, title="Correlation"))
    labels = [base.mark_text(color="#111").encode(text="text:N")] if len(names) <= 14 else []
    return alt.layer(cells, *labels, height=int(min(38 * len(names), 620)) + 160)


def distance_chart(table: pd.DataFrame) -> Chart:
    scale = alt.Scale(type="sqrt", zero=True)
    x = alt.X("km:Q", title="Kilometres to the nearest site with a detection", scale=scale)
    base = alt.Chart(table).encode(x=x)
    y = alt.Y("lower:Q", title="Chance that an empty site is colonized", axis=alt.Axis(format="%"))
    return alt.layer(
        base.mark_area(color=BLUE, opacity=0.2).encode(y=y, y2="upper:Q"),
        base.mark_line(color=BLUE, point=True).encode(
            y="median:Q",
            tooltip=[alt.Tooltip("km:Q", format=".2f"), *interval_tooltip("km:Q", ".0%")[1:]],
        ),
        base.mark_point(shape="cross", color=GREY, filled=True, size=70).encode(y="raw:Q"),
        height=380,
    )


def driver_chart(table: pd.DataFrame, each: str) -> Chart:
    """One driver's rows of `driver_effects`."""
    words = {"gains": "Empty sites gained", "losses": "Occupied sites lost"}
    long = table[table["aspect"].isin(words)].melt(
        ["aspect", "supported", "label"], ["absent", "present"], "state", "rate"
    )
    long = long.assign(aspect=long["aspect"].map(words), series=long["label"] + " " + long["state"])
    base = alt.Chart(long).encode(
        x=alt.X(
            "aspect:N", title=None, axis=alt.Axis(labelAngle=0, labelFontSize=14, labelLimit=240)
        ),
        xOffset="series:N",
        y=alt.Y("rate:Q", title=f"Share of sites, each {each}", axis=alt.Axis(format="%")),
    )
    return alt.layer(
        base.mark_bar().encode(
            color=series_colour(long["series"], [BLUE, ORANGE]),
            opacity=alt.when("datum.supported").then(alt.value(1)).otherwise(alt.value(0.4)),
        ),
        base.mark_text(dy=-9, color=GREY, fontSize=14).encode(
            text=alt.Text("rate:Q", format=".0%")
        ),
        height=380,
    )
