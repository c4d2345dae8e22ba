"""From the Stan program's variables to named draws in the model's own terms.

What is saved is defined here, and does not depend on how the program is parameterised.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from occcore.model.away import rough_dates
from occcore.model.blocks import Block, Layout
from occcore.model.spatial import FLOOR
from occcore.model.spec import CYCLES, PARTS
from occcore.model.stan_data import phases
from occcore.posterior.counts import inv_logit, log_sum_exp
from occcore.posterior.presence import presence

Arrays = dict[str, np.ndarray]
_ZERO_SUM_FLOOR = 1e-4  # as in stan/functions/community.stanfunctions
# Large, and of no use once the weights are known
SAMPLER_ONLY = (
    *("weight_raw", "intercept_raw", "detection_level", "loss_raw", "log_hierarchy"),
    *("false_site_raw", "false_period_raw", "mimic_raw", "log_sd_unbounded", "length_guide"),
)


def _pick(log_weight: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A draw from each row's categories."""
    return (log_weight + rng.gumbel(size=log_weight.shape)).argmax(axis=-1)


class Extraction:
    """`variables` are [draw, ...]. What was summed out is drawn here, from its conditional."""

    def __init__(self, layout: Layout, variables: Arrays, rng: np.random.Generator) -> None:
        self._layout, self._design, self._spec = layout, layout.design, layout.design.spec
        self._variables, self._rng = variables, rng
        self._scale = np.exp(variables["log_scale"]) if "log_scale" in variables else np.empty(0)
        self._n_draws = len(variables["log_lik"])

    def species_scalars(self, s: int) -> Arrays:
        """Species s's parameters that are a number or a few each."""
        spec, v, name = self._spec, self._variables, self._spec.species[s]
        found = {"intercept": v["intercept"][:, :, s]}
        column = 0
        for part, predictors in self._design.predictors.items():
            if width := sum(predictor.width for predictor in predictors):
                found[f"{part}_coefficient"] = v["coefficient"][:, column : column + width, s]
                column += width
        if spec.shape_of(name) in CYCLES:
            log_lik = v["phase_log_lik"][:, : len(phases(spec, name)), s]
            weight = np.exp(log_lik - log_lik.max(axis=1, keepdims=True))
            found["phase"] = phases(spec, name)[_pick(log_lik, self._rng)]
            found["phase_probability"] = np.zeros((self._n_draws, spec.period_of(name)))
            found["phase_probability"][:, phases(spec, name)] = weight / weight.sum(
                1, keepdims=True
            )
            found["amplitude"] = np.exp(v["log_amplitude"][:, self._cycle_at(s)])
            if spec.spatial_amplitude:
                found["amplitude_north"], found["amplitude_east"] = v["amplitude_trend"][
                    ..., self._cycle_at(s)
                ].T
        if spec.has_noise(name):
            found["sd_colonization_season"] = np.exp(v["log_sd_colonization"][:, self._noise_at(s)])
        if spec.observation == "negbin":
            found["dispersion"] = np.exp(v["log_dispersion"][:, s])
        if (dormant := self._design.dormant)[s].any():
            found["dormancy"] = np.zeros((self._n_draws, dormant.shape[1]))
            found["dormancy"][:, dormant[s]] = v["dormancy"][:, dormant.nonzero()[0] == s]
        found |= self._term_scalars(s)
        found |= self._error_scalars(s) if spec.models_errors else {}
        if "log_loading_share" in v:
            share = np.exp(v["log_loading_share"][:, :, s])
            found["loading"] = np.sqrt(3 * share / share.sum(axis=1, keepdims=True))
        for block in self._layout.active:
            found.update(self._block_scalars(block, s))
        return found

    def _term_scalars(self, s: int) -> Arrays:
        v = self._variables
        logs = ("sd_patchy", "hot_spot", "grouping", "sd_losses")
        found = {name: np.exp(v[f"log_{name}"][:, s]) for name in logs if f"log_{name}" in v}
        if "quality_link" in v:
            found["quality_link"] = v["quality_link"][:, s]
        if "slope" in v:
            found["colonization_trend"], found["persistence_trend"] = v["slope"][..., s].T
        if self._spec.away:
            dates = rough_dates(self._design)[s] + v["date_offset"][..., s]
            shift = v["date_shift"][:, s] - v["date_shift"][:, s].mean(axis=1, keepdims=True)
            found["stray_share"] = inv_logit(v["logit_stray"][:, s])
            for n, name in enumerate(("arrival", "departure")):
                found[f"{name}_day"], found[f"{name}_shift"] = dates[:, n], shift[..., n]
                found[f"{name}_width"] = np.exp(v["log_date_width"][:, n, s])
        return found

    def _error_scalars(self, s: int) -> Arrays:
        v, n_bands = self._variables, self._design.flagged[s].n_bands
        logs = {
            "sd_false_site": "log_sd_false_site",
            "sd_false_season": "log_sd_false_period",
            "false_burst": "log_false_burst",
        }
        found = {name: np.exp(v[log][:, s]) for name, log in logs.items() if log in v}
        found |= {
            "false_intercept": v["false_level"][:, s],
            "other_clips": v["other_clips"][..., s],
        }
        for kind in ("true", "false"):
            weight = np.ones((self._n_draws, n_bands))
            if n_bands > 1:
                weight[:, 1:] = np.exp(v[f"{kind}_score_step"][..., s].cumsum(axis=1))
            found[f"{kind}_bands"] = weight / weight.sum(axis=1, keepdims=True)
        if "mimic_likeness" in v:
            odds = found["true_bands"] / found["false_bands"]
            weight = found["false_bands"] * odds ** v["mimic_likeness"][:, [s]]
            found["mimic_bands"] = weight / weight.sum(axis=1, keepdims=True)
        if self._design.flagged[s].may_be_absent and not self._spec.prior_only:
            n_phases = len(phases(self._spec, self._spec.species[s]))
            present = log_sum_exp(v["phase_log_lik"][:, :n_phases, s], 1) - np.log(n_phases)
            found["chance_absent"] = inv_logit(v["absent_log_lik"][:, s] - present)
            found["absent"] = 1.0 * (self._rng.random(self._n_draws) < found["chance_absent"])
        return found

    def _error_effects(self, s: int, level: np.ndarray) -> Arrays:
        v, period = self._variables, self._design.false_period

        def centred(name: str, size: int) -> np.ndarray:
            effect = v[name][..., s] if name in v else np.zeros((self._n_draws, size))
            return effect - effect.mean(axis=1, keepdims=True)

        found = {
            "false_site": level[:, None] + centred("false_site", len(self._design.surveys.sites)),
            "false_time": centred("false_time", 1)[:, period],
        }
        return found | ({"mimic_site": v["mimic_site"][..., s]} if "mimic_site" in v else {})

    @cached_property
    def _spatial_lengths(self) -> np.ndarray:
        """Drawn once, since species may share them."""
        log_weight = self._variables["length_log_weight"].swapaxes(1, 2)
        return self._layout.spatial.lengths_km[_pick(log_weight, self._rng)]

    def _cycle_at(self, s: int) -> int:
        return sum(self._spec.shape_of(name) in CYCLES for name in self._spec.species[:s])

    def _noise_at(self, s: int) -> int:
        return sum(map(self._spec.has_noise, self._spec.species[:s]))

    def _shared_scale(self, block: Block) -> np.ndarray:
        if block.shared_scale_at:
            return self._scale[:, block.shared_scale_at - 1]
        return np.full(self._n_draws, self._spec.priors.of("coefficient").b)

    def _deviations(self, block: Block) -> np.ndarray:
        """[draw, species, species]: their covariance."""
        own = self._scale[:, block.species_scale_at - 1 :][:, : len(self._spec.species), None]
        root, identity = own * np.eye(own.shape[1]), np.eye(own.shape[1])
        if block.correlation_at:
            root = own * self._variables["correlation_cholesky"][:, block.correlation_at - 1]
        if not self._spec.as_occaru:
            return np.asarray(root @ root.swapaxes(1, 2))
        root = root - root.mean(axis=1, keepdims=True)
        floor = _ZERO_SUM_FLOOR * (own**2).mean(axis=1, keepdims=True) * identity
        return np.asarray(root @ root.swapaxes(1, 2) + floor)

    def _block_scalars(self, block: Block, s: int) -> Iterator[tuple[str, np.ndarray]]:
        if block.name in PARTS:
            return
        v, spec = self._variables, self._spec
        own = self._scale[:, block.species_scale_at - 1 + s] if block.species_scale_at else 0
        if spec.as_occaru and block.species_scale_at:
            own = np.sqrt(self._deviations(block)[:, s, s])
        yield f"sd_{block.name}", np.hypot(self._shared_scale(block), own)
        n_lengths = len(spec.species) if spec.species_length_scales else 1
        if block.length_at:
            length = np.exp(v["log_length"][:, s % n_lengths, block.length_at - 1])
            yield f"{block.name}_length_{'days' if block.basis else 'km'}", length
        if block.structure == "exact":
            yield f"{block.name}_smooth_share", np.full(self._n_draws, 1 - FLOOR)
        if block.spatial_at:
            column = (block.spatial_at - 1) * n_lengths + s % n_lengths
            yield f"{block.name}_length_km", self._spatial_lengths[:, column]
            share = np.full(self._n_draws, spec.priors.of("spatial_share").quantile(0.5))
            if block.share_at:
                share = inv_logit(v["logit_spatial_share"][:, block.share_at - 1])
            yield f"{block.name}_smooth_share", share
        if block.name == "detection_survey" and spec.periodic_days:
            yield "periodic_share", inv_logit(v["logit_periodic_share"][:, 0])
            yield "periodic_length", np.exp(v["log_periodic_length"][:, 0])

    def species_effects(self, s: int, scalars: Arrays) -> Arrays:
        """Species s's effects by site, season and survey. Future seasons get fresh draws."""
        design, spec, v = self._design, self._spec, self._variables
        n_seasons, n_surveys = design.n_seasons, len(design.survey_season)
        found: Arrays = {}

        def with_future(effect: np.ndarray, sd: np.ndarray) -> np.ndarray:
            fresh = self._rng.standard_normal((self._n_draws, len(design.season_days) - n_seasons))
            return np.c_[effect[:, :n_seasons], sd[:, None] * fresh]

        for block in self._layout.active:
            if block.name in (*PARTS, "residual"):
                continue
            effect = v["weight"][:, block.rows, s]
            if block.basis is None:
                found[f"{block.name}_removed_mean"] = effect.mean(axis=1) * bool(spec.sum_to_zero)
                effect = effect - found[f"{block.name}_removed_mean"][:, None]
            else:
                effect = effect @ block.basis.values.T
            if block.name.endswith("_season") and block.structure == "mvn":
                effect = with_future(effect, scalars[f"sd_{block.name}"])
            found[block.name] = effect

        time = np.zeros((self._n_draws, n_surveys))
        if "detection_season" in found:
            time += found["detection_season"][:, design.survey_season]
        if "detection_survey" in found:
            at_surveys, found["detection_curve"] = np.split(
                found.pop("detection_survey"), [n_surveys], 1
            )
            time += at_surveys
        if "dormancy" in scalars:
            time += scalars["dormancy"][:, design.survey_season % design.surveys.seasons.per_year]
        if spec.away:
            time += np.log(presence(scalars, design.survey_span, design.survey_season))
        found["detection_time"] = time
        found |= self._error_effects(s, scalars["false_intercept"]) if spec.models_errors else {}
        if spec.seasonal_losses:
            found["persistence_cycle"] = v["loss_weight"][..., s] @ design.loss_basis.T
        for part in ("colonization", "persistence") if spec.trend else ():
            found[f"{part}_drift"] = scalars[f"{part}_trend"][:, None] * design.trend_years
        if "sd_colonization_season" in scalars:
            raw, sd = (
                v["colonization_raw"][:, :, self._noise_at(s)],
                scalars["sd_colonization_season"],
            )
            raw = raw - raw.mean(axis=1, keepdims=True) * bool(spec.sum_to_zero)
            found["colonization_season"] = with_future(
                np.pad(sd[:, None] * raw, ((0, 0), (1, 0))), sd
            )
        if "amplitude_north" in scalars:
            c = self._cycle_at(s)
            local = v["local_amplitude_raw"][:, :, c] * np.exp(
                -0.5 * v["log_amplitude_shape"][:, [c]]
            )
            trend = v["amplitude_trend"][:, :, c] @ design.north_east.T
            found["amplitude_multiplier"] = np.exp(trend + local)
        return found

    def _log_jacobian(self) -> np.ndarray:
        """Power-scaling is of the priors on spreads, amplitudes and correlations themselves,
        and not on their logs or Cholesky factors."""
        v, total = self._variables, np.zeros(self._n_draws)
        logs = [
            "log_amplitude",
            "log_amplitude_shape",
            "log_sd_colonization",
            "log_dispersion",
            "log_theta",
            *("log_sd_patchy", "log_hot_spot", "log_grouping", "log_sd_losses", "log_date_width"),
            *("log_sd_false_site", "log_sd_false_period", "log_false_burst"),
        ]
        for name in sorted(
            {*logs, *["log_scale"] * (self._spec.variance == "independent")} & set(v)
        ):
            total += v[name].reshape(self._n_draws, -1).sum(axis=1)
        if "correlation_cholesky" in v:
            diagonal = np.diagonal(v["correlation_cholesky"], axis1=2, axis2=3)
            total += (np.log(diagonal) @ np.arange(diagonal.shape[2])[::-1]).sum(axis=1)
        return total

    def community(self) -> Arrays:
        """What belongs to no one species."""
        v, layout = self._variables, self._layout
        found = {"log_lik": v["log_lik"], "log_prior": v["log_prior"] - self._log_jacobian()}
        for _, name, scales in layout.components:
            variances = self._scale[:, scales] ** 2
            own = variances.sum(axis=1) if self._spec.as_occaru else variances.mean(axis=1)
            found[f"variance_{name}"] = found.get(f"variance_{name}", 0) + own
        if len(self._spec.species) == 1:
            return found
        usual = list(v["community_intercept"].T)
        usual += [v["intercept"][:, -1].mean(axis=1)] * bool(self._spec.as_occaru)
        for part, values in zip(layout.intercept_parts, usual, strict=True):
            found[f"{part}_intercept"] = values
        found["intercept_correlation"] = np.tanh(v["intercept_correlation_raw"][:, 0])
        for block in layout.active:
            if block.name in PARTS:
                found[f"{block.name}_coefficient"] = self._community_coefficients(block)
            else:
                total = self._deviations(block) + self._shared_scale(block)[:, None, None] ** 2
                sd = np.sqrt(np.diagonal(total, axis1=1, axis2=2))
                found[f"correlation_{block.name}"] = total / sd[:, :, None] / sd[:, None, :]
        return found

    def _community_weights(self, block: Block) -> np.ndarray:
        """The mean that was integrated out, drawn given the species' weights."""
        weights = self._variables["weight"][:, block.rows]
        if self._spec.as_occaru:
            return np.asarray(weights.mean(axis=2))
        pooling = np.linalg.pinv(self._deviations(block), hermitian=True).sum(axis=2)
        precision = (pooling.sum(axis=1) + self._shared_scale(block) ** -2.0)[:, None]
        mean = np.einsum("dms,ds->dm", weights, pooling) / precision
        return np.asarray(mean + self._rng.standard_normal(mean.shape) / np.sqrt(precision))

    def _community_coefficients(self, block: Block) -> np.ndarray:
        weights = self._community_weights(block)
        columns, row = [], 0
        first_step = sum(
            predictor.width * (predictor.kind == "ordinal")
            for part in PARTS[: PARTS.index(block.name)]
            for predictor in self._design.predictors[part]
        )
        for predictor in self._design.predictors[block.name]:
            own = (
                weights[:, row : (row := row + predictor.contrasts.shape[1])]
                @ predictor.contrasts.T
            )
            if predictor.kind == "ordinal":
                steps = slice(first_step, first_step := first_step + predictor.width)
                share = np.exp(self._variables["log_step"][:, steps])
                own = own * share / share.sum(axis=1, keepdims=True)
            columns.append(own)
        return np.hstack(columns)
