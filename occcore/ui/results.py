"""Choosing the fit to look at, and saying what is wrong with it."""

from typing import Any

import streamlit as st

from occcore.analysis.convergence import convergence_verdict
from occcore.analysis.errors import errors_verdict, handling
from occcore.base.text import markdown
from occcore.decisions.leading import main_fits
from occcore.fitting.fit import Fit
from occcore.fitting.names import fit_names
from occcore.fitting.run import afresh, outdated
from occcore.fitting.store import DamagedFit
from occcore.model.resolve import make_design
from occcore.model.routing import usual_route
from occcore.model.spec import ModelSpec
from occcore.model.wording import cautions
from occcore.study.study import Study
from occcore.ui import first_look, jobs, screen, session, widgets


def refit_button(label: str, spec: ModelSpec, key: str = "") -> None:
    """It says how long the fit will take, and the screen then shows it."""
    with screen.messages():
        design = make_design(session.study(), spec)
        with st.container(horizontal=True, vertical_alignment="center", width="content"):
            if st.button(label, f"{label} {key}", type="primary", disabled=session.read_only()):
                jobs.submit(design)
                st.rerun()
            st.caption(jobs.expected_time([design]), width="content")


def choose_fit(titles: dict[str, str], **look: Any) -> str:
    """One choice of fit is shared by all the screens."""
    wanted = st.session_state.get(session.FIT)
    st.session_state["fit shown"] = wanted if wanted in titles else next(iter(titles))
    chosen = st.selectbox(
        "Fit",
        titles,
        format_func=titles.__getitem__,
        key="fit shown",
        on_change=lambda: session.choose_fit(st.session_state["fit shown"]),
        **look,
    )
    return str(chosen)


def _species_and_fit(study: Study, fitted: dict[str, list[str]], titles: dict[str, str]) -> str:
    """`fitted` has each fit's species. Stops the screen if the chosen species has none."""
    labels, wanted = dict(study.species["label"]), st.session_state.get(session.FIT)
    have = {name for own in fitted.values() for name in own}
    labels = {name: labels.get(name, name) for name in (*labels, *sorted(have))}
    species = session.species(labels)
    if wanted in fitted and species not in fitted[wanted]:
        species = fitted[wanted][0]
    species = species or next(iter(fitted.values()), list(widgets.species_labels(study)))[0]
    session.choose_species(species)
    shown = {name: label + " (no fit)" * (name not in have) for name, label in labels.items()}
    with screen.header():
        widgets.choose_among(dict(sorted(shown.items(), key=lambda own: own[0] not in have)), True)
    if species not in have:
        st.info(f"{markdown(labels[species])} has no fit yet.")
        refit_button("Fit the usual model", ModelSpec(species=(species,), colonization="either"))
        screen.link("fit", "Or choose its model")
        screen.link("overview", "Or fit every species at once")
        st.stop()
    own = {
        fit: titles[fit].removeprefix(f"{labels[species]} · ")
        for fit in fitted
        if species in fitted[fit]
    }
    with screen.header():
        chosen = (
            choose_fit(own, label_visibility="collapsed", width=220)
            if len(own) > 1
            else next(iter(own))
        )
    session.choose_fit(chosen)
    return chosen


def require_fit(for_checks: bool = False, shows_first_look: bool = False) -> tuple[Fit, str]:
    """The chosen fit and species; stops the screen while there is none to show."""
    study = screen.require_study()
    # Jobs first: one that ends in between is then seen as a fit.
    pending = {job.id: job for job in jobs.current() if job.species}
    infos = {info.id: info for info in main_fits(session.study_folder())}
    titles = {name: f"{job.document.get('title')} (not finished)" for name, job in pending.items()}
    titles = fit_names(list(infos.values())) | titles
    fitted = {name: list(info.species) for name, info in infos.items()}
    fitted |= {name: species for name, job in pending.items() if (species := job.species)}
    chosen = _species_and_fit(study, fitted, titles)
    if chosen in pending:
        jobs.panel(chosen)
        if shows_first_look and pending[chosen].state == "running":
            first_look.show(pending[chosen], st.session_state[session.SPECIES])
        st.caption("The result will appear here. You can look at other screens, or close this tab.")
        st.stop()

    try:
        fit = session.fit(chosen)
    except DamagedFit as error:
        st.error(screen.fault(error))
        refit_button("Fit it again", infos[chosen].spec)
        st.stop()
    species = st.session_state[session.SPECIES]
    if change := outdated(fit.info, study):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(change, icon=":material/history:")
            refit_button("Fit it again", afresh(study, fit.spec))
    elif fit.spec.errors is None and usual_route(study, [species]):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning("This fit takes every one of the classifier's detections for an animal.")
            refit_button("Fit it again", afresh(study, fit.spec))
    if fit.spec.prior_only and not for_checks:
        screen.dead_end(
            "This run used the priors alone, and no data.", "checks", "See what they imply"
        )
    if not for_checks and not fit.diagnostics.converged:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(convergence_verdict(fit).headline, icon=":material/warning:")
            run_for_longer(fit)
    errors = handling(fit, species)
    screen.cautions().extend([str(errors_verdict(errors))] if errors else [])
    screen.cautions().extend(cautions(fit.design, ask_away=False))
    return fit, species


def run_for_longer(fit: Fit) -> None:
    if not fit.diagnostics.converged:
        refit_button("Run for longer", fit.spec.replace(sampler=fit.spec.sampler.longer()))
