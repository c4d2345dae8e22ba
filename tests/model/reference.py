"""The model written out plainly from docs/model.md, to check the Stan program against.

Histories and phases are enumerated, densities come from SciPy, and the Jacobian is numerical.
"""

import itertools
from functools import cache

import numpy as np
from scipy import integrate, linalg, special, stats

from occcore.model.centring import rough_knowledge
from tests.model.reference_errors import chances_seen
from tests.support import tiny_clips

PARTS = ("occupancy", "colonization", "persistence", "detection")
_known = cache(rough_knowledge)


def height(shape, t, period, width):
    if shape == "boom-bust":
        return np.cos(2 * np.pi * t / period)
    terms = range(1, period + 1) if shape == "pulse" else ()
    return sum(
        2 / (np.pi * n) * np.sin(np.pi * n * width / period) * np.cos(2 * np.pi * n * t / period)
        for n in terms
    )


def chance_of_count(observation, y, effort, level, dispersion):
    if observation == "days":
        return stats.binom.pmf(y, effort, special.expit(level))
    mean = effort * np.exp(level)
    if observation == "negbin":
        return stats.nbinom.pmf(y, dispersion, dispersion / (dispersion + mean))
    return stats.poisson.pmf(y, mean)


def chance_of_patchy_season(observation, y, effort, level, draw):
    """One site-season's surveys, at an ordinary place nine times in ten and else at a hot spot."""
    y, level, effort = y[effort > 0], level[effort > 0], effort[effort > 0]
    if not len(y):
        return 1
    boost, variance = np.exp(draw["sd_patchy"] * draw["hot_spot"]), draw["sd_patchy"] ** 2
    means, rate = np.array([1, boost]) / (0.9 + 0.1 * boost), effort * np.exp(level)
    if observation == "days":
        by_kind = stats.betabinom.pmf(y, effort, 1 / variance, 1 / variance / means / np.exp(level))
        return by_kind @ [0.9, 0.1]
    shared_out = stats.multinomial.pmf(y, y.sum(), rate / rate.sum())
    if observation == "negbin":
        bunching = 1e-6 + 1 / (draw["dispersion"] * effort.sum()) + draw["grouping"] / rate.sum()
        variance += bunching
        if y.any():
            shared_out = stats.dirichlet_multinomial.pmf(y, rate / rate.sum() / bunching, y.sum())
    by_kind = stats.nbinom.pmf(y.sum(), 1 / variance, 1 / (1 + variance * means * rate.sum()))
    return shared_out * (by_kind @ [0.9, 0.1])


def presence(draw, year, start, end):
    """By numerical integration."""

    def mean(event, sign):
        date = draw[f"{event}_day"] + draw[f"{event}_shift"][year]
        width = draw[f"{event}_width"]
        area = integrate.quad(lambda t: special.expit(sign * (t - date) / width), start, end)[0]
        return area / (end - start)

    stray = draw["stray_share"]
    return stray + (1 - stray) * mean("arrival", 1) * mean("departure", -1)


class OneDraw:
    """One species at one draw, with `draw` in the terms that a fit saves."""

    may_be_absent = False

    def __init__(self, design, s, draw, residual=0):
        self.design, self.spec, self.draw, self.s = design, design.spec, draw, s
        self.name = design.spec.species[s]
        n_sites, n_surveys = design.y[s].shape
        level = [[self.detection(i, j) for j in range(n_surveys)] for i in range(n_sites)]
        if self.spec.models_errors:
            tables = tiny_clips(design.flagged[s].n_bands > 1)
            raw = tables["records"], tables["deployments"]
            self.seen = chances_seen(design, s, draw, np.array(level), *raw)
            clips = raw[0].loc[raw[0]["species"] == self.name, "verdict"]
            self.may_be_absent = not (clips == "right").any()
            return
        chances = chance_of_count(
            self.spec.observation,
            design.y[s],
            design.effort[s],
            np.array(level) + residual,
            draw.get("dispersion"),
        )
        # [site, season, state]: the chance of what was seen
        self.seen = np.ones((n_sites, design.n_seasons, 2))
        for j, k in enumerate(design.survey_season):
            self.seen[:, k, 0] *= design.y[s][:, j] == 0
            self.seen[:, k, 1] *= chances[:, j]
        for i, k in np.ndindex(self.seen.shape[:2]) if self.spec.patchy else ():
            own = design.survey_season == k
            self.seen[i, k, 1] = chance_of_patchy_season(
                self.spec.observation,
                design.y[s][i, own],
                design.effort[s][i, own],
                (np.array(level) + residual)[i, own],
                draw,
            )

    def effect(self, name, at):
        return self.draw[name][at] if name in self.draw else 0

    def covariates(self, part, i, time):
        x = [p.values[i, min(time, p.values.shape[1] - 1)] for p in self.design.predictors[part]]
        return np.concatenate(x) @ self.draw[f"{part}_coefficient"] if x else 0

    def detection(self, i, j):
        effects = self.effect("detection_site", i) + self.draw["detection_time"][j]
        return self.draw["intercept"][3] + self.covariates("detection", i, j) + effects

    def quality(self, i):
        linked = self.draw.get("quality_link", 0) * self.effect("detection_site", i)
        return self.effect("suitability_site", i) + linked

    def suitability(self, i, k):
        effects = self.quality(i) + self.effect("suitability_season", k)
        return self.covariates("occupancy", i, k) + effects

    def initial(self, i):
        first = 0 if self.spec.dynamics == "steps" else self.design.surveys.surveyed[i].argmax()
        loading = self.draw.get("loading", [1])[0]
        eta = loading * self.suitability(i, first)
        if self.spec.dynamics == "steps":
            eta = self.covariates("occupancy", i, 0) + loading * self.quality(i)
        return special.expit(self.draw["intercept"][0] + eta)

    def transition(self, i, k, phase):
        if self.spec.dynamics == "single":
            return np.eye(2)
        shape, period = self.spec.shape_of(self.name), self.spec.period_of(self.name)
        amplitude = self.draw.get("amplitude", 0) * (self.effect("amplitude_multiplier", i) or 1)
        arrive = self.draw["intercept"][1] + self.effect("colonization_season", k)
        arrive += amplitude * height(shape, k - phase, period, self.spec.pulse_width)
        years = (k - self.design.n_seasons / 2) / self.design.surveys.seasons.per_year
        arrive += self.draw.get("colonization_trend", 0) * years
        holding = self.draw.get("persistence_trend", 0) * years + self.effect(
            "persistence_cycle", k
        )
        stay = self.draw["intercept"][2]
        if self.spec.dynamics == "continuous":
            gain = np.exp(arrive + self.draw["loading"][1] * self.suitability(i, k))
            loss = np.exp(stay - holding - self.draw["loading"][2] * self.suitability(i, k))
            return linalg.expm(np.array([[-gain, gain], [loss, -loss]]) * self.design.years[i, k])
        _, on_arriving, on_staying = np.array(self.draw.get("loading", [0] * 3)) * self.quality(i)
        arrive = special.expit(arrive + self.covariates("colonization", i, k) + on_arriving)
        stay += holding + on_staying
        stay += self.covariates("persistence", i, k) + self.effect("persistence_season", k)
        return np.array([[1 - arrive, arrive], [special.expit(-stay), special.expit(stay)]])

    def histories(self, i, phase):
        """Every history, and its joint chance with the data."""
        n_seasons = self.design.n_seasons
        every = np.array(list(itertools.product((0, 1), repeat=n_seasons)))
        chance = np.where(every[:, 0], self.initial(i), 1 - self.initial(i))
        for k in range(n_seasons):
            chance = chance * self.seen[i, k, every[:, k]]
            if k:
                chance = chance * self.transition(i, k, phase)[every[:, k - 1], every[:, k]]
        return every, chance

    def by_site(self, phase):
        return np.array([self.histories(i, phase)[1].sum() for i in range(len(self.seen))])

    def log_lik(self):
        period = self.spec.period_of(self.name)
        phases = range(period) if self.spec.phase is None or period == 1 else [self.spec.phase]
        present = np.mean([self.by_site(phase).prod() for phase in phases])
        return np.log((present + self.seen[..., 0].prod()) / 2 if self.may_be_absent else present)


def kernel(name, r):
    if name == "matern32":
        return (1 + 3**0.5 * r) * np.exp(-(3**0.5) * r)
    if name == "matern52":
        return (1 + 5**0.5 * r + 5 * r**2 / 3) * np.exp(-(5**0.5) * r)
    return np.exp(-(r**2) / 2)


def spectral_density(name, frequency, length):
    if name == "squared-exponential":
        return 2 * np.pi * stats.norm.pdf(frequency, scale=1 / length)
    return 2 * np.pi * stats.t.pdf(frequency, 3 if name == "matern32" else 5, scale=1 / length)


def density(prior, x):
    a, b = prior.a, prior.b
    return np.sum(
        {
            "normal": lambda: stats.norm.logpdf(x, a, b),
            "lognormal": lambda: stats.norm.logpdf(np.log(x), a, b) - np.log(x),
            "beta": lambda: stats.beta.logpdf(x, a, b),
            "gamma": lambda: stats.gamma.logpdf(x, a, scale=1 / b),
            "inv_gamma": lambda: stats.invgamma.logpdf(x, a, scale=b),
            "half_t": lambda: stats.t.logpdf(x, a, scale=b),
        }[prior.family]()
    )


class Natural:
    """The parameters at one point on their own scales (`values`), and their prior density."""

    def __init__(self, layout, v, with_density):
        self.layout, self.spec, self.v = layout, layout.design.spec, v
        self.with_density, self.values, self.log_prior = with_density, [], 0
        self.n_species = len(self.spec.species)
        self.scale = np.exp(v.get("log_scale", np.empty(0)))
        self.scales()
        self.intercepts()
        for block in layout.active:
            self.block(block)
        self.the_rest()
        if self.spec.models_errors:
            self.errors()
        self.values = np.concatenate([np.ravel(values) for values in self.values])

    def add(self, values, log_density):
        self.values.append(values)
        self.log_prior += np.sum(log_density(values)) if self.with_density else 0
        return values

    def with_prior(self, name, values):
        return self.add(values, lambda x: density(getattr(self.spec.priors, name), x))

    def scales(self):
        if self.spec.variance == "independent":
            for name, prior in self.layout_priors():
                self.with_prior(prior, self.scale[name])
            return
        thetas = self.with_prior("theta", np.exp(self.v["log_theta"]))
        for side, total in enumerate(("occupancy_variance", "detection_variance")):
            groups = [self.scale[at] ** 2 for own, _, at in self.layout.components if own == side]
            if not groups:
                continue
            variances = np.array([g.sum() if self.spec.as_occaru else g.mean() for g in groups])
            theta = thetas[side]
            shares = variances / self.with_prior(total, variances.sum())
            if len(shares) > 1 and self.spec.variance == "dirichlet":
                concentration = np.full(len(shares), 1 / theta)
                self.add(shares[:-1], stats.dirichlet(concentration).logpdf)
            elif len(shares) > 1:
                self.add(linalg.helmert(len(shares)) @ np.log(shares), stats.norm(0, theta).logpdf)
            for group in groups:
                self.add((group / group.sum())[:-1], np.zeros_like)

    def layout_priors(self):
        for _, name, at in self.layout.components:
            kind = name.removesuffix("_species").split("_")[-1]
            named = {"intercept": "species", "residual": "survey"}.get(kind, kind)
            yield at, "sd_coefficient" if kind in PARTS else f"sd_{named}"

    def intercepts(self):
        spec = self.spec
        middle = ["turnover_rate"] * 2 if spec.dynamics == "continuous" else PARTS[1:3]
        last = "detection_probability" if spec.observation == "days" else "detection_rate"
        parts = [0, 3] if spec.dynamics == "single" else [0, 1, 2, 3]
        own = self.v["intercept"][parts]
        top = self.v["community_intercept"] if self.n_species > 1 else own[:, 0]
        if self.n_species > 1 and spec.as_occaru:
            top = np.r_[top, own[-1].mean()]
        for part, value in zip(parts, top, strict=True):
            name = ["initial_occupancy", *middle, last][part]
            link = {"normal": float, "beta": special.expit}.get(
                getattr(spec.priors, name).family, np.exp
            )
            self.with_prior(name, link(value))
        if self.n_species > 1:
            rho, gaps = np.tanh(self.v["intercept_correlation_raw"][0]), own - top[:, None]
            self.add(rho, lambda r: (spec.priors.correlation - 1) * np.log(1 - r**2))
            if spec.as_occaru and spec.dynamics == "continuous":
                share = np.exp(self.v["log_loading_share"])
                suitability = gaps[:3] / np.sqrt(3 * share / share.sum(axis=0)) * [[1], [1], [-1]]
                np.testing.assert_allclose(suitability, suitability[[0, 0, 0]], atol=1e-9)
                gaps = np.array([suitability[0], gaps[3]])
            sd = self.scale[-len(gaps) :]
            covariance = np.diag(sd**2)
            covariance[0, -1] = covariance[-1, 0] = rho * sd[0] * sd[-1]
            if spec.as_occaru:  # one dimension fewer; the means that were removed are free
                np.testing.assert_allclose(gaps.sum(axis=1), 0, atol=1e-9)
                raw, known = self.v["intercept_raw"], _known(self.layout)
                left = 1 + sd[:-1, None] ** 2 * known["intercept_information"][: len(raw)]
                self.add((raw / np.sqrt(left)).sum(axis=1) / self.n_species**0.5, stats.norm.logpdf)
                gaps = gaps @ linalg.helmert(self.n_species).T
            self.add(gaps.T, lambda x: stats.multivariate_normal.logpdf(x, cov=covariance))

    def correlation(self, block):
        if not block.correlation_at:
            return np.eye(self.n_species)
        root = self.v["correlation_cholesky"][block.correlation_at - 1]
        correlation = root @ root.T
        lkj = (self.spec.priors.correlation - 1) * np.linalg.slogdet(correlation)[1]
        self.add(correlation[np.tril_indices(self.n_species, -1)], lambda _: lkj)
        return correlation

    def between_species(self, shared, own, correlation):
        if self.n_species == 1:
            return np.array([[shared**2]])
        deviations, identity = np.outer(own, own) * correlation, np.eye(self.n_species)
        if self.spec.as_occaru:
            centring = identity - 1 / self.n_species
            deviations = centring @ deviations @ centring + 1e-4 * np.mean(own**2) * identity
        return shared**2 + deviations

    def predictors_apart(self, block):
        scales = iter(self.scale[block.shared_scale_at - 1 :])
        rows, correlation = iter(self.v["weight"][block.rows]), self.correlation(block)
        for predictor in self.layout.design.predictors[block.name]:
            shared, own = next(scales), next(scales) if self.n_species > 1 else 0
            covariance = self.between_species(shared, np.full(self.n_species, own), correlation)
            for _ in range(predictor.contrasts.shape[1]):
                self.add(next(rows), stats.multivariate_normal(cov=covariance).logpdf)

    def block(self, block):
        if self.spec.as_occaru and block.name in PARTS:
            self.predictors_apart(block)
            return
        at = block.shared_scale_at
        shared = self.scale[at - 1] if at else self.spec.priors.coefficient.b
        own = self.scale[block.species_scale_at - 1 :][: self.n_species]
        root = np.linalg.cholesky(self.between_species(shared, own, self.correlation(block)))
        if block.name == "residual":
            weights = self.residual = self.v["weight_raw"][block.rows] @ root.T
        else:
            weights = self.v["weight"][block.rows]
        choices = self.row_covariances(block)
        if block.spatial_at:
            guide = self.add(self.v["length_guide"][block.spatial_at - 1], lambda _: 0)

        def log_density(x):
            # Independent fields, mixed across species by the Cholesky factor
            fields = linalg.solve_triangular(root, x.T, lower=True)
            terms = np.array(
                [
                    [
                        self.log_normal(field, covariance)
                        for field, covariance in zip(fields, own, strict=True)
                    ]
                    for _, own in choices
                ]
            )
            terms = terms if self.spec.species_length_scales else terms.sum(axis=1, keepdims=True)
            mass = np.array([weight for weight, _ in choices])[:, None]
            if block.spatial_at:  # a proper density at each length, so it integrates out
                mass = mass * stats.norm.pdf(guide, 1 + np.arange(len(mass))[:, None], 0.7)
            return (
                special.logsumexp(terms, axis=0, b=mass).sum()
                - len(x) * np.log(np.diag(root)).sum()
            )

        self.add(weights, log_density)

    @staticmethod
    def log_normal(x, covariance):
        if covariance.ndim == 1:
            return stats.norm.logpdf(x, scale=np.sqrt(covariance)).sum()
        return stats.multivariate_normal.logpdf(x, cov=covariance)

    def row_covariances(self, block):
        """(prior mass, a covariance for each species) for each possible length scale."""
        spec, v, design = self.spec, self.v, self.layout.design
        if block.structure == "mvn":
            return [(1, [np.ones(block.size)] * self.n_species)]
        points = design.surveys.sites[["x_km", "y_km"]].to_numpy()
        apart = np.linalg.norm(points[:, None] - points, axis=-1)
        together = design.region[:, None] == design.region
        if block.structure == "exact":
            kms = self.with_prior("site_length_km", np.exp(v["log_length"][:, block.length_at - 1]))
            floor = 1e-6 * np.eye(len(apart))
            own = [(1 - 1e-6) * kernel(spec.kernel, apart / km) * together + floor for km in kms]
            return [(1, own * (self.n_species // len(own)))]
        if block.structure == "spatial":
            share = 0.5
            if block.share_at:
                share = special.expit(v["logit_spatial_share"][block.share_at - 1])
                self.with_prior("spatial_share", share)
            if not self.with_density:
                return []
            return [
                (
                    np.exp(density(spec.priors.site_length_km, km)) * km,
                    [
                        share * kernel(spec.kernel, apart / km) * together
                        + (1 - share) * np.eye(len(apart))
                    ]
                    * self.n_species,
                )
                for km in self.layout.spatial.lengths_km
            ]
        prior = "survey_length_days" if block.name == "detection_survey" else "season_length_days"
        lengths = self.with_prior(prior, np.exp(v["log_length"][:, block.length_at - 1]))
        periodic = block.name == "detection_survey" and spec.periodic_days
        frequency = block.basis.frequency[: -17 if periodic else None]
        variances = [spectral_density(spec.kernel, frequency, length) for length in lengths]
        if periodic:
            share = self.with_prior("periodic_share", special.expit(v["logit_periodic_share"]))
            length = self.with_prior("periodic_length", np.exp(v["log_periodic_length"]))
            order = np.r_[0:9, 1:9]
            yearly = np.where(order, 2, 1) * special.ive(order, length**-2) + 1e-12
            variances = [np.r_[(1 - share) * own, share * yearly] for own in variances]
        return [(1, variances * (self.n_species // len(variances)))]

    def errors(self):
        v = self.v
        self.with_prior("false_rate", v["false_level"])
        self.with_prior("other_clips", v["other_clips"])
        for effect, log_sd, prior in [
            ("false_site", "log_sd_false_site", "sd_false_site"),
            ("false_time", "log_sd_false_period", "sd_false_season"),
        ]:
            sd = self.with_prior(prior, np.exp(v[log_sd]))
            self.add(v[effect], lambda x, sd=sd: stats.norm.logpdf(x, scale=sd))
        if "log_false_burst" in v:
            self.with_prior("false_burst", np.exp(v["log_false_burst"]))
        if "mimic_site" in v:
            level = self.with_prior("mimic_rate", v["mimic_level"])
            self.add(v["mimic_site"], lambda x: stats.norm.logpdf(x, level, 2.5))
            self.with_prior("mimic_likeness", v["mimic_likeness"])
            self.with_prior("score_step", v["true_score_step"])
            self.with_prior("score_gap", v["true_score_step"] - v["false_score_step"])

    def the_rest(self):
        v = self.v
        for name, prior in {
            "log_amplitude": "amplitude",
            "log_amplitude_shape": "amplitude_shape",
            "log_sd_colonization": "sd_season",
            "log_dispersion": "dispersion",
            **{
                f"log_{n}": n
                for n in ("sd_patchy", "hot_spot", "grouping", "sd_losses", "date_width")
            },
        }.items():
            if name in v:
                self.with_prior(prior, np.exp(v[name]))
        for name, prior in {
            **{name: name for name in ("dormancy", "quality_link", "date_shift")},
            **{"slope": "trend", "date_offset": "date", "logit_stray": "stray_share"},
        }.items():
            if name in v:
                self.with_prior(prior, v[name])
        if "loss_weight" in v:
            sd = np.exp(v["log_sd_losses"])
            self.add(v["loss_weight"], lambda h: stats.norm.logpdf(h, scale=sd))
        if "colonization_raw" in v:
            sd = np.exp(v["log_sd_colonization"])
            self.add(v["colonization_raw"] * sd, lambda u: stats.norm.logpdf(u, scale=sd))
        if "local_amplitude_raw" in v:
            trend = self.with_prior("amplitude_trend", v["amplitude_trend"])
            shape = np.exp(v["log_amplitude_shape"])
            mean = np.exp(v["log_amplitude"] + self.layout.design.north_east @ trend)
            amplitudes = mean * np.exp(v["local_amplitude_raw"] / np.sqrt(shape))
            self.add(amplitudes, lambda x: stats.gamma.logpdf(x, shape, scale=mean / shape))
        for name, shape in {"log_step": 1, "log_loading_share": 2}.items():
            if name in v:
                self.add(np.exp(v[name]), lambda x, shape=shape: stats.gamma.logpdf(x, shape))
