"""Fits a spec to a saved study, in this process."""

from pathlib import Path

from occcore.base.errors import InputError
from occcore.fitting.drivers import with_drivers
from occcore.fitting.fit import Fit, FitInfo
from occcore.fitting.progress import Progress, Report
from occcore.fitting.sampling import Show, sample
from occcore.fitting.store import save_fit, saved_fit
from occcore.model.design import Design
from occcore.model.resolve import driver_designs, make_design, surveys_for
from occcore.model.routing import usual_route
from occcore.model.spec import ModelSpec
from occcore.study.store import open_study
from occcore.study.study import Study
from occcore.surveys.binning import study_seasons


def fit(study: str | Path, spec: ModelSpec, progress: Report = lambda progress: None) -> Fit:
    """Fit `spec` and save the result in the study's folder. A saved fit is returned at once.

    >>> study = occcore.open_sample("city")
    >>> fit = occcore.fit(study, occcore.ModelSpec(species="raccoon", colonization="either"))
    >>> fit.diagnostics.converged
    True
    """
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
    result = sample(with_fitted_drivers(study, design, progress, cores), progress, cores, show)
    save_fit(result, study)
    return result


def with_fitted_drivers(
    study: Path, design: Design, progress: Report, cores: int | None = None
) -> Design:
    """Fits those that the study has no fit of yet."""
    wanted = design.surveys.drivers
    if wanted is None or design.surveys.driver_presence is not None:
        return design
    designs = driver_designs(open_study(study), design.spec)
    if [own.id for own in designs] != list(wanted["fit"]):
        raise InputError("The study's data changed while this fit was waiting. Ask for it again.")

    def first(label: str) -> Report:
        return lambda own: progress(
            Progress(doing=f"First {label}, which drives it: {own.share:.0%}")
        )

    pairs = zip(designs, wanted["label"], strict=True)
    return with_drivers(
        design, [fit_design(study, own, first(label), cores) for own, label in pairs]
    )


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
