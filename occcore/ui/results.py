"""Choosing the fit to look at, and saying what is wrong with it."""

import streamlit as st

from occcore.analysis.convergence import convergence_verdict
from occcore.analysis.errors import errors_verdict, handling
from occcore.base.text import markdown
from occcore.decisions.leading import main_fits
from occcore.fitting.fit import Fit, FitInfo
from occcore.fitting.run import outdated
from occcore.fitting.store import DamagedFit
from occcore.model.resolve import make_design
from occcore.model.routing import usual_route
from occcore.model.spec import ModelSpec
from occcore.model.wording import spec_title
from occcore.study.study import Study
from occcore.ui import jobs, screen, session, widgets


def fit_title(info: FitInfo) -> str:
    title = spec_title(info.spec, [species.label for species in info.species.values()])
    return f"{title} · {info.created_locally:%d %b %H:%M:%S}"


def refit_button(label: str, spec: ModelSpec) -> None:
    if st.button(label, type="primary", disabled=session.read_only()):
        with screen.messages():
            jobs.submit(make_design(session.study(), spec))
            st.rerun()


def choose_fit(titles: dict[str, str]) -> str:
    """One choice of fit is shared by all the screens."""
    wanted = st.session_state.get(session.FIT)
    wanted = wanted if wanted in titles else next(iter(titles))
    chosen = st.selectbox("Fit", titles, list(titles).index(wanted), titles.__getitem__)
    session.choose_fit(chosen)
    if chosen != wanted:
        st.rerun()
    return chosen


def require_fit(for_checks: bool = False, says_errors: bool = False) -> tuple[Fit, str]:
    """The chosen fit and species; stops the screen while there is none to show. How a
    classifier's errors were handled is said here, unless the screen itself `says_errors`."""
    study = screen.require_study()
    # Jobs first: one that ends in between is then seen as a fit.
    pending = {job.id: job for job in jobs.current() if job.document.get("kind") == "fit"}
    infos = {info.id: info for info in main_fits(session.study_folder())}
    titles = {name: f"{job.document.get('title')} (not finished)" for name, job in pending.items()}
    titles = {name: fit_title(info) for name, info in infos.items()} | titles
    if not titles:
        screen.dead_end("This study has no fit yet.", "fit", "Choose a species and fit it")
    left, right = st.columns([2, 1])
    with left:
        chosen = choose_fit(titles)
    if chosen in pending:
        jobs.panel(chosen)
        st.caption("The result will appear here. You can look at other screens, or close this tab.")
        st.stop()

    try:
        fit = session.fit(chosen)
    except DamagedFit as error:
        st.error(screen.fault(error))
        refit_button("Fit it again", infos[chosen].spec)
        st.stop()
    labels = dict(fit.design.surveys.species["label"])
    species = next(iter(labels))
    if len(labels) > 1:
        species = right.selectbox(
            "Species", labels, format_func=labels.__getitem__, key="of", **widgets.KEPT
        )
    if change := outdated(fit.info, study):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(change, icon=":material/history:")
            refit_button("Fit it again", _afresh(study, fit.spec))
    elif fit.spec.errors is None and usual_route(study, [species]):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning("This fit takes every one of the classifier's detections for an animal.")
            refit_button("Fit it again", _afresh(study, fit.spec))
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


def _afresh(study: Study, spec: ModelSpec) -> ModelSpec:
    """For the study as it now is. Clips that were checked since call for the model of errors."""
    usual, had = usual_route(study, spec.species), spec.errors
    if usual == "model" and had in (None, "none"):
        shape = {"colonization": spec.colonization, "period": spec.period, "away": spec.away}
        return spec.reopened(errors=usual, **shape)
    errors = usual if had in (None, "none") else had
    return spec.replace(surveys=None, errors=errors, thresholds=None)


def convergence(fit: Fit) -> None:
    widgets.verdict(convergence_verdict(fit))
    if not fit.diagnostics.converged:
        refit_button("Run for longer", fit.spec.replace(sampler=fit.spec.sampler.longer()))
