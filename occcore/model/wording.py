"""Models and their weak points, in an ecologist's words."""

from occcore.model.design import Design
from occcore.model.dormancy import quiet_names
from occcore.model.spec import CYCLES, ModelSpec
from occcore.problems.species import FEW_EVENTS, FEW_SITES
from occcore.text import counted, listed

SHAPE_NAMES = {
    "pulse": "Pulse",
    "boom-bust": "Boom and bust",
    "varying": "Varying",
    "constant": "Constant",
}
SHAPE_MEANINGS = {
    "pulse": "One burst of colonization a year, as when young disperse.",
    "boom-bust": "Colonization rises and falls smoothly, twice a year unless you set a period.",
    "varying": "Colonization differs from season to season, with no pattern.",
    "constant": "Colonization is the same in every season.",
}
PRESET_NAMES = {"fidino2017": "Fidino & Magle (2017)", "occaru": "occARU"}
OBSERVATION_NAMES = {
    "poisson": "Poisson counts",
    "negbin": "Negative binomial counts",
    "olre": "Counts with a random effect each",
    "days": "Days detected",
}


def spec_title(spec: ModelSpec, labels: list[str]) -> str:
    shapes = dict.fromkeys(SHAPE_NAMES[spec.shape_of(name)] for name in spec.species)
    parts = [
        listed(labels) if len(labels) < 3 else f"{len(labels)} species jointly",
        "One season" if spec.dynamics == "single" else " / ".join(shapes),
        OBSERVATION_NAMES[str(spec.observation)],
        PRESET_NAMES.get(spec.preset or "", ""),
        "with season effects" if spec.colonization_noise else "",
        f"to {spec.last_season}" if spec.last_season else "",
        "priors only" if spec.prior_only else "",
    ]
    return " · ".join(filter(None, parts))


def title(design: Design) -> str:
    return spec_title(design.spec, list(design.surveys.species["label"]))


def cycles_covered(design: Design, species: str) -> float:
    seasons = design.surveys.months_covered / 12 * design.surveys.seasons.per_year
    return seasons / design.spec.period_of(species)


def short_study_warning(design: Design, species: str) -> str | None:
    """A cycle is weakly identified until it has repeated more than twice."""
    spec, surveys = design.spec, design.surveys
    if spec.shape_of(species) not in CYCLES or cycles_covered(design, species) > 2.05:
        return None
    period, per_year = spec.period_of(species), surveys.seasons.per_year
    cycle = "a yearly cycle" if period == per_year else f"a cycle of {period} seasons"
    return (
        f"{counted(int(surveys.months_covered), 'month')} of surveys cannot establish {cycle}: "
        "it has to repeat more than twice. Treat any peak as a hint."
    )


def _quiet_caution(design: Design, s: int) -> str | None:
    quiet = quiet_names(design.surveys, s)
    if not quiet:
        return None
    label = design.surveys.species["label"].iloc[s]
    consequence = (
        "The model allows that it is there but inactive, and infers occupancy then from the rest "
        "of the year. For a migrant, read that as the sites it will return to."
        if design.spec.dormancy
        else "If it is there but inactive, this model may take it for absent. To allow for that, "
        "set Quiet times of year (dormancy) among the expert options."
    )
    return f"{label} is seldom detected in {listed(quiet.values(), 12)}. {consequence}"


def cautions(design: Design) -> list[str]:
    """What the user should know before trusting a fit of this design."""
    spec, surveys = design.spec, design.surveys
    found = [short_study_warning(design, species) for species in spec.species]
    if spec.dynamics == "single":
        found.append("This is a single-season model: it gives occupancy, but no colonization.")
    days = surveys.days_detected
    few = (days.sum(axis=(1, 2)) < FEW_EVENTS) | (days.any(axis=2).sum(axis=1) < FEW_SITES)
    if few.any():
        found.append(
            f"There are too few detections of {listed(surveys.species['label'][few])} for a "
            "reliable fit: the answer will mostly repeat the priors."
        )
    found += [_quiet_caution(design, s) for s in range(len(spec.species))]
    sites = surveys.surveyed.sum(axis=0)
    last_busy = surveys.last_busy_season
    if last_busy < len(sites) - 1 and spec.dynamics != "single":
        found.append(
            f"After {surveys.seasons.labels[last_busy]} no more than "
            f"{counted(sites[last_busy + 1 :].max(), 'site')} had any effort. Check for a mistyped "
            "end date on the Data screen, or end the fit at that season."
        )
    return list(dict.fromkeys(filter(None, found)))
