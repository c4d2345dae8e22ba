"""Fits a spec to a saved study, in this process."""

from pathlib import Path

from occcore.base.errors import InputError
from occcore.fitting.fit import Fit, FitInfo
from occcore.fitting.progress import Report
from occcore.fitting.sampling import Show, sample
from occcore.fitting.store import save_fit, saved_fit
from occcore.model.design import Design
from occcore.model.resolve import make_design, surveys_for
from occcore.model.routing import usual_route
from occcore.model.spec import ModelSpec
from occcore.study.store import open_study
from occcore.study.study import Study
from occcore.surveys.binning import study_seasons


def fit(study: str | Path, spec: ModelSpec, progress: Report = lambda progress: None) -> Fit:
    """Fit `spec` and save the result in the study's folder. A saved fit is returned at once."""
    return fit_design(Path(study), make_design(open_study(study), spec), progress)


def fit_design(
    study: Path,
    design: Design,
    progress: Report,
    cores: int | None = None,
    show: Show | None = None,
) -> Fit:
    if saved := saved_fit(study, design.id):
        return saved
    result = sample(design, progress, cores, show)
    save_fit(result, study)
    return result


def outdated(info: FitInfo, study: Study) -> str | None:
    """How the study has changed since the fit was made, if it has."""
    spec = info.spec
    if spec.surveys != study.settings:
        return "This fit was made with other survey settings than the study now has."
    try:
        surveys = surveys_for(study, spec)
        unchanged = surveys.digest() == info.surveys_digest
        if unchanged and surveys.digest(spec.covariate_names) != surveys.digest():
            unchanged = make_design(study, spec).id == info.id
    except (InputError, KeyError):
        unchanged = False
    what = "data or checked clips" if spec.errors else "data"
    return None if unchanged else f"This fit was made before the study's {what} changed."


def afresh(study: Study, spec: ModelSpec) -> ModelSpec:
    """For the study as it now is. Clips that were checked since call for the model of errors."""
    was_quarters = spec.surveys and spec.surveys.seasons == "quarters" and not spec.away
    if was_quarters and study_seasons(study).per_year < 4:  # a period of four would be years long
        spec = spec.replace(period=None)
    usual, had = usual_route(study, spec.species), spec.errors
    if usual == "model" and had in (None, "none"):
        shape = {"colonization": spec.colonization, "period": spec.period, "away": spec.away}
        return spec.reopened(errors=usual, expect=spec.expect, **shape)
    errors = usual if had in (None, "none") else had
    return spec.replace(surveys=None, errors=errors, thresholds=None)
