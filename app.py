"""The dashboard's navigation and shared state."""

import streamlit as st

from occcore.study import shelf
from occcore.ui import screen, session

SECTIONS = {
    "Study": {
        "start": "home",
        "data": "table_chart",
        "sites": "location_on",
        "verify": "hearing",
        "activity": "routine",
    },
    "Model": {
        "overview": "dashboard",
        "fit": "play_circle",
        "forecast": "timeline",
        "effects": "blur_on",
        "checks": "fact_check",
    },
    "Decide": {
        "compare": "balance",
        "timing": "event_available",
        "where": "map",
        "impact": "difference",
        "plan": "edit_calendar",
        "report": "description",
    },
}

st.set_page_config("occcore", "🐾", layout="wide")
session.restore()
folder = session.folder()
hidden = {
    "start": session.read_only(),
    "verify": not (folder and shelf.may_have_classifier(folder)),
    "activity": bool(folder and shelf.has_only_summaries(folder)),
}
pages = {
    section: [
        st.Page(
            f"pages/{name}.py",
            title=name.title(),
            icon=f":material/{icon}:",
            default=name == "start",
            visibility="hidden" if hidden.get(name) else "visible",
        )
        for name, icon in icons.items()
    ]
    for section, icons in SECTIONS.items()
}
page = st.navigation(pages, expanded=True)
with screen.frame():
    page.run()
session.preload()
