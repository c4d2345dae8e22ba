"""Compare: which hypothesis do the data support?"""

import streamlit as st

from occcore.base.errors import InputError
from occcore.base.text import markdown
from occcore.decisions.comparison import comparison_designs, comparison_id, list_comparisons
from occcore.ui import jobs, screen, session
from occcore.ui.compare import views

screen.begin("Compare", "Which hypothesis do the data support?")
study, folder = screen.require_study(), session.study_folder()
spec = views.choose_spec(study)
try:
    designs = comparison_designs(study, spec)
except InputError as reason:
    screen.dead_end(markdown(reason), "data", "Check the seasons on the Data screen")
wanted = comparison_id(designs)
waiting = wanted in [job.id for job in jobs.current()]
saved = list_comparisons(folder)

if found := next((own for own in saved if own.answers(designs)), None):
    views.show(found, spec)
elif waiting:
    jobs.panel(wanted)
    st.caption("The result will appear here. You can look at other screens, or close this tab.")
else:
    if earlier := next((own for own in saved if own.species == spec.species[0]), None):
        views.show(earlier, None)
    else:
        views.from_its_fit(spec.species[0])
    with st.container(horizontal=True, vertical_alignment="center"):
        if jobs.start_button("Compare the hypotheses"):
            label = study.species.loc[spec.species[0], "label"]
            jobs.submit_other(wanted, f"{label} · comparing hypotheses", "comparison", designs)
        said = "It fits each in turn, and again without the last year, to see which forecasts best."
        st.caption(f"{said} {jobs.expected_time(list(designs.values()))}")
