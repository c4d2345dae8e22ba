"""Adding a batch, undoing an import, refitting after either, and the study's name."""

import streamlit as st

from occcore.base.text import counted, listed, markdown
from occcore.decisions.leading import leading_fits
from occcore.fitting.run import afresh, outdated
from occcore.model.resolve import make_design
from occcore.study.store import can_undo, rename_study, undo_import
from occcore.study.study import Study
from occcore.ui import jobs, screen, session
from occcore.ui.start.files import choose_files
from occcore.ui.start.importer import ADDED, import_form


def add_data(study: Study) -> None:
    uploads, path = choose_files(
        "A new season, or any other batch. Rows that the study has already count once.",
        "Or give a folder or file on this computer",
        f"batch {st.session_state.get(ADDED, 0)}",
    )
    if uploads or path:
        with screen.messages():
            import_form([*uploads, *filter(None, [path])], study)
    elif st.session_state.get(ADDED):
        st.success("The batch was added.", icon=":material/check_circle:")
    before = study.info.before
    if before and can_undo(session.study_folder()):
        with st.container(horizontal=True, vertical_alignment="center"):
            if st.button("Undo the last import", icon=":material/undo:"):
                undo_import(session.writable_folder())
                st.session_state.pop(ADDED, None)
                st.rerun()
            files = markdown(listed(own.name for own in before.files))
            st.caption(f"Goes back to the data of {files}. Press it again to redo.")


def refit(study: Study) -> None:
    """Each species' leading fit, with its own choices."""
    busy = {name for job in jobs.current() for name in job.species}
    infos = {info.id: info for info in leading_fits(session.study_folder()).values()}
    stale = [own for own in infos.values() if busy.isdisjoint(own.species) and outdated(own, study)]
    if not stale:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info(
            f"{counted(len(stale), 'fit')} out of date. The old ones are kept.",
            icon=":material/history:",
        )
        pressed = jobs.start_button("Refit")
    if pressed:
        for info in stale:
            with screen.messages():
                jobs.submit_helper(make_design(study, afresh(study, info.spec)))
        if jobs.current():
            st.rerun()


def rename(study: Study) -> None:
    with st.form("name", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input("Name of the study", study.info.name, width=400)
        if st.form_submit_button("Rename"):
            rename_study(session.writable_folder(), name)
            st.rerun()
