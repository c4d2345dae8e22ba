"""The form for how records become surveys. It is saved in the study."""

import calendar

import pandas as pd
import streamlit as st

from occcore.study.study import Study
from occcore.surveys.binning import study_seasons
from occcore.surveys.summaries import Summaries
from occcore.ui import screen, session

_SCHEMES = {
    "quarters": "Four seasons",
    "months": "Months",
    "years": "Years",
    "custom": "My own ranges of months",
    "gaps": "Found from gaps between deployments",
}
_AS_IMPORTED = "as imported"
_HEMISPHERES = {"auto": "From the coordinates", "north": "Northern", "south": "Southern"}
_MONTHS = list(calendar.month_name)[1:]


def _choice(label: str, options: dict[str, str], now: str, help: str) -> str:
    return st.selectbox(label, options, list(options).index(now), options.__getitem__, help=help)


def survey_settings(study: Study) -> None:
    """Each change is saved at once, if it leaves some seasons."""
    if session.read_only():
        return
    if not study.has_times:
        _add_up(study)
        return
    now = study.settings
    first, second, third, fourth = st.columns([3, 2, 2, 2])
    with first:
        fields: dict[str, object] = {
            "seasons": _choice(
                "Seasons",
                _SCHEMES,
                now.seasons,
                "Occupancy can change between seasons, but not within one.",
            )
        }
    fields["survey_days"] = second.number_input(
        "Survey length, days",
        1,
        366,
        now.survey_days,
        help="Counts are added up over surveys of this length.",
    )
    fields["event_gap_minutes"] = third.number_input(
        "Event gap, minutes",
        0.0,
        10_080.0,
        now.event_gap_minutes,
        5.0,
        "%g",
        help="Records of a species closer together than this are one visit.",
    )
    with fourth:
        starts = {"midnight": "Midnight", "midday": "Midday"}
        fields["day_start"] = _choice(
            "A day starts at", starts, now.day_start, "Midday keeps each night in one day."
        )
    with first:
        if fields["seasons"] == "quarters":
            fields["hemisphere"] = _choice(
                "Hemisphere", _HEMISPHERES, now.hemisphere, "It names the seasons."
            )
        if fields["seasons"] == "gaps":
            fields["season_gap_days"] = st.number_input(
                "Shortest gap, days",
                1,
                3650,
                now.season_gap_days,
                help="A pause this long at all sites ends a season.",
            )
    if fields["seasons"] == "custom":
        fields["month_ranges"] = _month_ranges(study)
    with screen.messages():
        fields["add_up"] = False  # dated records have nothing to add up
        settings = now.replace(**fields)
        if settings != now:
            study_seasons(study.changed(settings=settings))
            session.update_study(
                lambda info: info.replace(settings=info.settings.replace(**fields))
            )
            st.rerun()


def _add_up(study: Study) -> None:
    """Summaries can only be made longer."""
    now = study.settings
    options = {_AS_IMPORTED: "As imported", "quarters": "Four seasons", "years": "Years"}
    current = now.seasons if now.regroups_summaries else _AS_IMPORTED
    if current not in options:  # a script chose them
        options[current] = _SCHEMES[current]
    meaning = "Summaries can be added up into longer seasons, which are quicker to fit."
    with st.container(width=300):
        chosen = _choice("Seasons", options, current, meaning)
    fields = (
        {"seasons": "quarters", "add_up": False} if chosen == _AS_IMPORTED else {"seasons": chosen}
    )
    with screen.messages():
        Summaries.of(study.changed(settings=now.replace(**fields)))  # it says why, if it cannot
        if chosen != current:
            session.update_study(
                lambda info: info.replace(settings=info.settings.replace(**fields))
            )
            st.rerun()


def _month_ranges(study: Study) -> list[dict[str, object]]:
    saved = [(own.name, own.first, own.last) for own in study.settings.month_ranges]
    rows = [
        (name, _MONTHS[a - 1], _MONTHS[b - 1])
        for name, a, b in saved or [("Wet", 11, 4), ("Dry", 5, 10)]
    ]
    month = st.column_config.SelectboxColumn(options=_MONTHS, required=True)
    with st.form("month ranges"):
        edited = st.data_editor(
            pd.DataFrame(rows, columns=["Season", "First month", "Last month"]),
            column_config={"First month": month, "Last month": month},
            num_rows="dynamic",
            hide_index=True,
        )
        st.form_submit_button("Use these seasons")
    return [
        {"name": name, "first": _MONTHS.index(first) + 1, "last": _MONTHS.index(last) + 1}
        for name, first, last in edited.dropna().to_numpy()
    ]
