"""Choosing the fit to look at, and saying what is wrong with it."""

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
from occcore.study.study import Study
from occcore.ui import first_look, jobs, screen, session, widgets


def refit_button(label: str, spec: ModelSpec) -> None:
    if st.button(label, type="primary", disabled=session.read_only()):
        with screen.messages():
            jobs.submit(make_design(session.study(), spec))
            st.rerun()


def choose_fit(titles: dict[str, str]) -> str:
    """One choice of fit is shared by all the screens."""
    wanted = st.session_state.get(session.FIT)
    st.session_state["fit shown"] = wanted if wanted in titles else next(iter(titles))
    chosen = st.selectbox(
        "Fit",
        titles,
        format_func=titles.__getitem__,
        key="fit shown",
        on_change=lambda: session.choose_fit(st.session_state["fit shown"]),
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
    species = species or next(iter(fitted.values()))[0]
    session.choose_species(species)
    left, right = st.columns([1, 2])
    with left:
        shown = {name: label + " (no fit)" * (name not in have) for name, label in labels.items()}
        widgets.choose_among(dict(sorted(shown.items(), key=lambda own: own[0] not in have)))
    if species not in have:
        st.info(f"{markdown(labels[species])} has no fit yet.")
        screen.link("fit", "Choose its model and fit it")
        screen.link("overview", "Or fit every species at once")
        st.stop()
    with right:
        chosen = choose_fit({own: titles[own] for own in fitted if species in fitted[own]})
    session.choose_fit(chosen)
    return chosen


def require_fit(
    for_checks: bool = False, says_errors: bool = False, shows_first_look: bool = False
) -> tuple[Fit, str]:
    """The chosen fit and species; stops the screen while there is none to show. How a
    classifier's errors were handled is said here, unless the screen itself `says_errors`."""
    study = screen.require_study()
    # Jobs first: one that ends in between is then seen as a fit.
    pending = {job.id: job for job in jobs.current() if job.species}
    infos = {info.id: info for info in main_fits(session.study_folder())}
    titles = {name: f"{job.document.get('title')} (not finished)" for name, job in pending.items()}
    titles = fit_names(list(infos.values())) | titles
    fitted = {name: list(info.species) for name, info in infos.items()}
    fitted |= {name: species for name, job in pending.items() if (species := job.species)}
    if not fitted:
        screen.dead_end("This study has no fit yet.", "fit", "Choose a species and fit it")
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
        convergence(fit)
    if (errors := handling(fit, species)) and not (says_errors and fit.diagnostics.converged):
        show = st.caption if errors.is_firm else st.warning
        show(markdown(errors_verdict(errors)))
    return fit, species


def convergence(fit: Fit) -> None:
    widgets.verdict(convergence_verdict(fit))
    if not fit.diagnostics.converged:
        refit_button("Run for longer", fit.spec.replace(sampler=fit.spec.sampler.longer()))
