"""Three sketches of what the tool gives. They have no numbers, since they are of no data."""

import base64
from math import cos, exp, pi

import streamlit as st

_BLUE, _ORANGE, _GREY = "#2B8FCB", "#E69F00", "#8A8F98"
_LAND = ("#FDE725", "#A0DA39", "#4AC16D", "#1FA187", "#277F8E", "#365C8D", "#46327E")


def _trend() -> str:
    def points(steps: range, side: int) -> str:
        middles = {k: 26 + 2.4 * k + 9 * cos(pi * k / 2) for k in steps}
        return " ".join(
            f"{10 + 20 * k},{y + side * (7 + 3.5 * max(k - 12, 0)):.0f}" for k, y in middles.items()
        )

    return "".join(
        f'<polygon points="{points(steps, -1)} {points(steps[::-1], 1)}" fill="{colour}" '
        f'opacity=".22"/><polyline points="{points(steps, 0)}" fill="none" stroke="{colour}" '
        'stroke-width="3" stroke-linejoin="round"/>'
        for steps, colour in ((range(13), _BLUE), (range(12, 18), _ORANGE))
    )


def _calendar() -> str:
    months = "".join(
        f'<text x="{26 + 28 * n}" y="16" text-anchor="middle" fill="{_GREY}">{letter}</text>'
        for n, letter in enumerate("JFMAMJJASOND")
    )
    advice = [("Keep away", 3, 4, "#B84E00"), ("Survey", 5, 3, "#0072B2")]
    return months + "".join(
        f'<rect x="12" y="{24 + 27 * n}" width="336" height="22" rx="5" fill="{_GREY}" '
        f'opacity=".14"/><rect x="{12 + 28 * start}" y="{24 + 27 * n}" width="{28 * length}" '
        f'height="22" rx="5" fill="{colour}"/><text x="{12 + 28 * start + 14 * length}" '
        f'y="{39 + 27 * n}" text-anchor="middle" fill="white">{words}</text>'
        for n, (words, start, length, colour) in enumerate([*advice, ("Restore", 8, 3, "#007A59")])
    )


def _map() -> str:
    def colour(x: int, y: int) -> str:
        hills = exp(-((x - 7) ** 2 / 40 + (y - 3) ** 2 / 9))
        hills += 0.7 * exp(-((x - 21) ** 2 / 16 + (y - 6) ** 2 / 7))
        return _LAND[min(int(7 * hills), 6)]

    cells = "".join(
        f'<rect x="{12 + 12 * x}" y="{7 + 12 * y}" width="11" height="11" rx="2" '
        f'fill="{colour(x, y)}"/>'
        for x in range(28)
        for y in range(8)
        if ((x - 13.5) / 14) ** 4 + ((y - 3.5) / 4) ** 4 < 1
    )
    return cells + "".join(
        f'<circle cx="{44 + 34 * n}" cy="{25 + n * 37 % 62}" r="4.5" fill="white" stroke="#333"/>'
        for n in range(9)
    )


_PANELS = [
    ("How is it doing?", "Occupancy, trend and forecast, allowing for missed animals.", _trend),
    ("When should we act?", "The seasons in which sites are gained and lost.", _calendar),
    ("Where?", "The land between your sites, and where action does most good.", _map),
]


def show() -> None:
    for column, (question, answer, sketch) in zip(st.columns(3), _PANELS, strict=True):
        svg = (
            '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 360 110" '
            f'font-family="sans-serif" font-size="12">{sketch()}</svg>'
        )
        source = f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
        column.html(f'<img src="{source}" alt="" style="width:100%;max-height:9rem">')
        column.markdown(f"**{question}**  \n{answer}")
