"""A methods paragraph, written from what was actually fitted."""

from occcore.base.text import counted, listed
from occcore.fitting.fit import Fit
from occcore.model.blocks import Layout
from occcore.model.priors import Priors
from occcore.model.spec import CYCLES
from occcore.model.stan_data import priors_in_use

REFERENCES = (
    "Carpenter B. et al. (2017). Stan: a probabilistic programming language. Journal of "
    "Statistical Software 76(1).",
    "Fidino M. & Magle S. B. (2017). Using Fourier series to predict periodic patterns in "
    "dynamic occupancy models. Ecosphere.",
    "Hollanders M. occARU: an R package for multispecies occupancy models of counts from "
    "automated recording units.",
    "MacKenzie D. I. et al. (2003). Estimating site occupancy, colonization, and local extinction "
    "when a species is detected imperfectly. Ecology 84, 2200–2207.",
    "Royle J. A. & Link W. A. (2006). Generalized site occupancy models allowing for false "
    "positive and false negative errors. Ecology 87, 835–841.",
    "Vehtari A., Gelman A. & Gabry J. (2017). Practical Bayesian model evaluation using "
    "leave-one-out cross-validation and WAIC. Statistics and Computing 27, 1413–1432.",
    "Vehtari A. et al. (2021). Rank-normalization, folding, and localization: an improved R-hat "
    "for assessing convergence of MCMC. Bayesian Analysis 16, 667–718.",
)
_DYNAMICS = {
    "single": "a single-season occupancy model",
    "steps": "a dynamic occupancy model with seasonal steps (MacKenzie et al. 2003)",
    "continuous": "a continuous-time occupancy model with latent suitability (Hollanders, occARU)",
}
_COUNTS = {
    "poisson": "Poisson",
    "negbin": "negative binomial",
    "olre": "Poisson with observation-level random effects",
}
_EFFECTS = {
    "site": "detection by site",
    "survey": "detection by survey",
    "season": "detection by season",
    "persistence_season": "persistence by season",
    "suitability_site": "suitability by site",
    "suitability_season": "suitability by season",
}
_TERMS = {
    "patchy": "Detection in each site-season had a gamma multiplier, with a higher mean in a tenth "
    "of them, which was integrated out.",
    "site_quality": "Each site had a lasting quality, linked to its detection effect, that acted "
    "on occupancy, colonization and persistence.",
    "seasonal_losses": "Persistence varied with the time of year.",
    "trend": "Colonization and persistence had linear trends, which fade in forecasts.",
    "away": "Seasons were years, within which detection followed logistic curves of arrival and "
    "departure, with dates that varied between years.",
}
_PATCHY_ERRORS = (
    "Each site-season had a discretised lognormal multiplier on true detections and, one time in "
    "ten, a burst of false ones; both were summed out."
)


def methods(fit: Fit) -> str:
    return " ".join(
        filter(
            None,
            [*_data(fit), *_colonization(fit), *_terms(fit), *_predictors(fit), *_inference(fit)],
        )
    )


def _data(fit: Fit) -> list[str]:
    spec, surveys = fit.spec, fit.design.surveys
    labels = surveys.seasons.labels[: surveys.seasons.observed]
    jointly = " jointly" * (len(spec.species) > 1)
    sentences = [
        f"We fitted {_DYNAMICS[str(spec.dynamics)]}{jointly} to {listed(spec.species, 50)} at "
        f"{counted(len(surveys.sites), 'site')} over {counted(len(labels), 'season')} "
        f"({' to '.join(dict.fromkeys([labels[0], labels[-1]]))})."
    ]
    settings = spec.surveys
    if spec.models_errors:
        return [*sentences, *_errors(fit)]
    if spec.observation == "days" or settings is None:
        sentences.append("Days with a detection were binomial given the days active.")
    else:
        sentences.append(
            f"Records {settings.event_gap_minutes:g} minutes or more apart were separate events. "
            f"Individuals summed over events in {settings.survey_days}-day surveys were "
            f"{_COUNTS[str(spec.observation)]}, offset by effort (Hollanders, occARU)."
        )
    if spec.errors == "confirmed":
        sentences.append(
            "Only days with a clip that was checked and found right counted, and other days with "
            "an unchecked clip were not surveys."
        )
    elif settings and (spec.thresholds or settings.min_confidence or settings.species_confidence):
        lowest = settings.species_confidence | (spec.thresholds or {})
        own = (f"{lowest.get(n, settings.min_confidence):g} for {n}" for n in spec.species)
        sentences.append(f"The lowest classifier confidence counted was {listed(own, 50)}.")
    return [*sentences, *_checked(fit)]


def _checked(fit: Fit) -> list[str]:
    about = fit.design.surveys.classifier
    if about is None or not about["is_classified"].any():
        return []
    own = (
        f"{row['checked']:,} of {name} ({row['right']:,} right)" for name, row in about.iterrows()
    )
    return [f"The clips checked were {listed(own, 50)}."]


def _errors(fit: Fit) -> list[str]:
    bands = fit.design.flagged[0].n_bands
    outcome = (
        f"which of {bands} bands its best score fell in, if any"
        if bands > 1
        else "whether it had a detection"
    )
    return [
        "True detections at occupied sites and false ones at all sites came at separate Poisson "
        f"rates (after Royle & Link 2006), and each day's outcome was {outcome}. The false rate "
        "varied by season and, where the data allowed, by site. A checked clip was right with a "
        "probability given by the ratio of the two rates.",
        *_checked(fit),
    ]


def _colonization(fit: Fit) -> list[str]:
    spec, sentences = fit.spec, []
    for name in spec.species if spec.dynamics != "single" else ():
        shape = spec.shape_of(name)
        words = {
            "constant": "was constant",
            "varying": "varied independently between seasons",
            "pulse": f"followed a Fourier pulse {counted(spec.pulse_width, 'season')} wide",
            "boom-bust": "followed a sinusoid",
        }[shape]
        if shape in CYCLES:
            phase = "summed out" if spec.phase is None else f"fixed at {spec.phase}"
            words += f" with a period of {spec.period_of(name)} seasons"
            words += f" (Fidino & Magle 2017), its phase {phase}"
            words += ", plus season effects" * bool(spec.colonization_noise)
            words += ", and its amplitude varying in space" * spec.spatial_amplitude
        sentences.append(f"Colonization by {name} {words}.")
    return sentences


def _terms(fit: Fit) -> list[str]:
    terms = _TERMS | ({"patchy": _PATCHY_ERRORS} if fit.spec.models_errors else {})
    return [sentence for name, sentence in terms.items() if getattr(fit.spec, name)]


def _predictors(fit: Fit) -> list[str]:
    spec = fit.spec
    covariates = [
        f"{listed((p.name + f' ({p.kind})' * (p.kind != 'continuous') for p in own), 50)} on {part}"
        for part, own in fit.design.predictors.items()
        if own
    ]
    scaled = "standardised" if spec.standardize else "not rescaled"
    sentences = [
        f"Covariates (numbers {scaled}) were {'; '.join(covariates)}."
        if covariates
        else "There were no covariates."
    ]
    for structure, words in {
        "gp": f"Gaussian processes with a {spec.kernel} kernel",
        "mvn": "Independent normal effects",
    }.items():
        if own := [_EFFECTS[name] for name, given in spec.effects if given == structure]:
            sentences.append(f"{words} acted on {listed(own, 6)}.")
    optional = {
        f"Surveys also had a kernel of period {spec.periodic_days} days.": spec.periodic_days,
        "Times of year with under a fifth of the best one's detections had their own "
        "detection level.": spec.dormancy,
        f"Each level of {spec.region} had its own spatial field.": spec.region,
        "Random effects summed to zero.": spec.sum_to_zero and Layout(fit.design).components,
        "Effects were correlated between species.": len(spec.species) > 1
        and spec.species_correlation,
        "Each species had its own length scales.": spec.species_length_scales,
        f"Variances were shared out by a {spec.variance} prior.": spec.variance != "independent",
    }
    return sentences + [sentence for sentence, holds in optional.items() if holds]


def _inference(fit: Fit) -> list[str]:
    spec, found = fit.spec, fit.diagnostics
    priors = [
        f"{str(Priors.model_fields[name].title).lower()}: {getattr(spec.priors, name)}"
        for name in priors_in_use(Layout(fit.design))
    ]
    versions = listed(f"{name} {version}" for name, version in fit.info.versions.items())
    return [
        f"The priors were as follows. {'; '.join(priors)[0].upper()}{'; '.join(priors)[1:]}.",
        f"We ran {spec.sampler.chains} chains of Stan's No-U-Turn sampler (Carpenter et al. 2017) "
        f"with seed {spec.sampler.seed}, for {spec.sampler.warmup:,} warm-up iterations each and "
        f"{found.draws:,} draws in all, using {versions}.",
        f"The largest R-hat was {found.max_rhat:.3f} and the smallest bulk effective sample size "
        f"{found.min_ess_bulk:,.0f} (Vehtari et al. 2021), with "
        f"{counted(found.divergences, 'divergence')}.",
        "Intervals are central 95% credible intervals.",
    ]
