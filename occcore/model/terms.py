"""The terms that real surveys call for, and the data that each needs."""

from occcore.surveys.surveys import Surveys

TERM_PRIORS = {
    "dormancy": ("dormancy",),
    "patchy": ("sd_patchy", "hot_spot", "grouping"),
    "site_quality": ("quality_link",),
    "seasonal_losses": ("sd_losses",),
    "trend": ("trend",),
    "away": ("date", "date_shift", "date_width", "stray_share"),
    "models_errors": (
        *("false_rate", "sd_false_site", "sd_false_season", "false_burst", "mimic_rate"),
        *("mimic_likeness", "score_step", "score_gap", "other_clips"),
    ),
}
_FEW_VISITS = 6
_FEW_SITES = 5
_FEW_DETECTED = 10  # site-seasons


def is_single_season(surveys: Surveys) -> bool:
    return bool(surveys.surveyed.sum(axis=1).max() <= 1)


def few_visits(surveys: Surveys) -> bool:
    """With a handful of visits a season, an effect on detection stands in for absence: on the
    Swiss crossbill survey a site effect raised colonization from 12% to 57%."""
    return bool(surveys.days_active.max(initial=0) <= _FEW_VISITS)


def has_repeated(surveys: Surveys, period: int) -> bool:
    """Whether the surveys span more than two cycles. One high season is no pattern."""
    return surveys.months_covered / 12 * surveys.seasons.per_year / period > 2.05


def too_thin(surveys: Surveys) -> dict[str, str]:
    """The terms that these surveys cannot inform, each with what it needs."""
    seasons, detected = surveys.seasons, (surveys.days_detected > 0).sum(axis=(1, 2)).max()
    revisited = (surveys.surveyed.sum(axis=1) >= 3).sum()
    needs = {
        "patchy": (
            not few_visits(surveys) and not is_single_season(surveys) and detected >= _FEW_DETECTED,
            f"over {_FEW_VISITS} days a season, and detections in {_FEW_DETECTED} site-seasons",
        ),
        "site_quality": (
            revisited >= _FEW_SITES and detected >= _FEW_DETECTED,
            f"{_FEW_SITES} sites surveyed in three seasons, and detections in {_FEW_DETECTED} "
            "site-seasons",
        ),
        "seasonal_losses": (
            seasons.observed > seasons.per_year + 1,
            "the same change of season in two years",
        ),
        "trend": (seasons.observed > 2 * seasons.per_year, "surveys that span over two years"),
    }
    return {term: need for term, (met, need) in needs.items() if not met}
