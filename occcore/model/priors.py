"""Prior distributions, and the named set of them that a model has."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from occcore.base.values import Value

Family = Literal["normal", "lognormal", "beta", "gamma", "inv_gamma", "half_t"]
HYPERPARAMETERS: dict[str, tuple[str, str]] = {
    "normal": ("mean", "sd"),
    "lognormal": ("mean of log", "sd of log"),
    "beta": ("alpha", "beta"),
    "gamma": ("shape", "rate"),
    "inv_gamma": ("shape", "scale"),
    "half_t": ("degrees of freedom", "scale"),
}
POSITIVE: tuple[Family, ...] = ("half_t", "gamma", "inv_gamma", "lognormal")


class Prior(Value):
    """`a` and `b` are as named in HYPERPARAMETERS."""

    family: Family
    a: float
    b: float = Field(gt=0)

    @model_validator(mode="after")
    def _first_is_positive(self) -> Self:
        if self.a <= 0 and self.family not in ("normal", "lognormal"):
            raise ValueError(f"the {HYPERPARAMETERS[self.family][0]} must be above zero")
        return self

    def distribution(self) -> Any:
        """As a SciPy distribution; for half_t, the t that is folded at zero."""
        from math import exp

        from scipy import stats

        a, b = self.a, self.b
        return {
            "normal": lambda: stats.norm(a, b),
            "lognormal": lambda: stats.lognorm(b, scale=exp(a)),
            "beta": lambda: stats.beta(a, b),
            "gamma": lambda: stats.gamma(a, scale=1 / b),
            "inv_gamma": lambda: stats.invgamma(a, scale=b),
            "half_t": lambda: stats.t(a, scale=b),
        }[self.family]()

    def pdf(self, x: Any) -> Any:
        return self.distribution().pdf(x) * (2 if self.family == "half_t" else 1)

    def quantile(self, p: Any) -> Any:
        return self.distribution().ppf(0.5 + p / 2 if self.family == "half_t" else p)

    def __str__(self) -> str:
        name = {"inv_gamma": "InvGamma", "half_t": "half-t"}.get(self.family, self.family.title())
        return f"{name}({self.a:.4g}, {'0, ' * (self.family == 'half_t')}{self.b:.4g})"


def prior(family: Family, a: float, b: float) -> Prior:
    return Prior(family=family, a=round(float(a), 6), b=round(float(b), 6))


def _slot(title: str, *families: Family) -> Any:
    return Field(None, title=title, json_schema_extra={"families": list(families or POSITIVE)})


class Priors(Value):
    """None takes the preset's prior, or the default. A normal prior on an intercept is on the
    logit or log scale; any other family is on the probability or the rate itself."""

    initial_occupancy: Prior | None = _slot("Occupancy at the start", "beta", "normal")
    colonization: Prior | None = _slot("Colonization per season", "normal", "beta")
    persistence: Prior | None = _slot("Persistence per season", "normal", "beta")
    turnover_rate: Prior | None = _slot("Colonizations and emigrations a year", *POSITIVE)
    detection_probability: Prior | None = _slot("Daily detection probability", "normal", "beta")
    detection_rate: Prior | None = _slot("Animals counted per survey", *POSITIVE)
    dormancy: Prior | None = _slot("Change of log detection in a quiet time of year", "normal")
    coefficient: Prior | None = _slot("Covariate effects", "normal")
    amplitude: Prior | None = _slot("Amplitude of the cycle")
    amplitude_trend: Prior | None = _slot("Change of log amplitude across the area", "normal")
    amplitude_shape: Prior | None = _slot("Evenness of the amplitude between sites")
    sd_season: Prior | None = _slot("Spread between seasons")
    sd_site: Prior | None = _slot("Spread between sites")
    sd_survey: Prior | None = _slot("Spread between surveys")
    sd_species: Prior | None = _slot("Spread of intercepts between species")
    sd_coefficient: Prior | None = _slot("Spread of covariate effects between species")
    occupancy_variance: Prior | None = _slot("Total variance of the occupancy predictor")
    detection_variance: Prior | None = _slot("Total variance of the detection predictor")
    theta: Prior | None = _slot("Unevenness of the variance shares")
    site_length_km: Prior | None = _slot("Spatial length scale, km")
    survey_length_days: Prior | None = _slot("Length scale between surveys, days")
    season_length_days: Prior | None = _slot("Length scale between seasons, days")
    periodic_length: Prior | None = _slot("Smoothness of the yearly detection pattern")
    periodic_share: Prior | None = _slot("Share of survey variance that is periodic", "beta")
    spatial_share: Prior | None = _slot("Share of site variance that is smooth", "beta")
    dispersion: Prior | None = _slot("Negative binomial dispersion")
    sd_patchy: Prior | None = _slot("Spread of detection between site-seasons")
    hot_spot: Prior | None = _slot("How far hot spots stand out, in those spreads")
    grouping: Prior | None = _slot("Bunching of counts by groups and repeat visits")
    quality_link: Prior | None = _slot("Site quality per unit of its effect on detection", "normal")
    sd_losses: Prior | None = _slot("Spread of persistence between times of year")
    trend: Prior | None = _slot("Change of colonization and persistence a year", "normal")
    date: Prior | None = _slot("Arrival and departure, in days from the raw dates", "normal")
    date_shift: Prior | None = _slot("One year's difference from the usual dates, days", "normal")
    date_width: Prior | None = _slot("How gradual arrival and departure are, days")
    stray_share: Prior | None = _slot("Detection while away, as a share (logit)", "normal", "beta")
    false_rate: Prior | None = _slot("False detections a day (log)", "normal")
    sd_false_site: Prior | None = _slot("Spread of false detections between sites")
    sd_false_season: Prior | None = _slot("Spread of false detections between seasons")
    false_burst: Prior | None = _slot("Log of how many times more come in a burst")
    mimic_rate: Prior | None = _slot("High-scoring false detections a day (log)", "normal")
    mimic_likeness: Prior | None = _slot("Their scores, from false (0) to true (1)", "normal")
    score_step: Prior | None = _slot(
        "Log ratio of true scores in a band to the one below", "normal"
    )
    score_gap: Prior | None = _slot("Rise in the log odds of being right, a band", "normal")
    other_clips: Prior | None = _slot("Extra log odds that a day's other clips are right", "normal")
    correlation: float | None = Field(None, gt=0, title="LKJ shape of the species correlations")

    @classmethod
    def families(cls, name: str) -> list[Family]:
        extra: Any = cls.model_fields[name].json_schema_extra
        return list(extra["families"])

    @model_validator(mode="after")
    def _families_suit(self) -> Self:
        for name, given in self:
            if isinstance(given, Prior) and given.family not in self.families(name):
                raise ValueError(f"the prior for {name} must be {' or '.join(self.families(name))}")
        if self.coefficient and self.coefficient.a != 0:
            raise ValueError("the prior for coefficient must have mean 0")
        return self

    def of(self, name: str) -> Prior:
        """A prior that is known to be set, as all are once a spec is resolved."""
        given = getattr(self, name)
        assert isinstance(given, Prior), name
        return given
