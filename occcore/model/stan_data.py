"""The data block of stan/occupancy.stan."""

from typing import Any

import numpy as np

from occcore.base.geography import KILOMETRES, distances
from occcore.model import codes, temporal
from occcore.model.away import rough_dates
from occcore.model.blocks import Block, Layout
from occcore.model.cells import Cells, factorises, observation_data
from occcore.model.centring import rough_knowledge
from occcore.model.codes import code
from occcore.model.design import Design
from occcore.model.dormancy import rough_depths
from occcore.model.error_data import error_data, has_false_site_effects
from occcore.model.priors import Prior, Priors
from occcore.model.spec import CYCLES, PARTS, ModelSpec
from occcore.model.terms import TERM_PRIORS
from occcore.model.waves import wave

Data = dict[str, Any]


def stan_data(layout: Layout) -> Data:
    design, spec = layout.design, layout.design.spec
    n_species, n_sites, n_surveys = design.y.shape
    observation = "poisson" if spec.observation == "olre" else spec.observation  # plus a block
    data: Data = {
        **codes.NAMED,
        "I": n_sites,
        "K": design.n_seasons,
        "J": n_surveys,
        "S": n_species,
        "dynamics": code(codes.DYNAMICS, spec.dynamics),
        "observation": code(codes.OBSERVATIONS, observation),
        "is_patchy": int(bool(spec.patchy)),
        "sum_to_zero": int(bool(spec.sum_to_zero)),
        "as_occaru": int(bool(spec.as_occaru)),
        "use_likelihood": int(not spec.prior_only),
    }
    cells = Cells.of(design)
    predictors = _predictors(design, cells.site, cells.survey)
    if factorises(design) and not predictors["varies_by_cell"]:
        cells = Cells.none()
    data |= predictors | observation_data(design, cells) | _blocks(layout) | _bases(layout)
    data |= _presence(design) | error_data(design, cells)
    return data | _transitions(design, bool(predictors["varies_by_season"])) | _priors(layout)


def _predictors(design: Design, site: np.ndarray, survey: np.ndarray) -> Data:
    n_sites, n_seasons = len(design.surveys.sites), design.n_seasons
    every = [(part, p) for part in PARTS for p in design.predictors[part]]
    n_columns = [sum(p.width for p in design.predictors[part]) for part in PARTS]
    total, column_part = sum(n_columns), np.repeat(np.eye(4), n_columns, axis=0)
    contrasts = np.zeros((total, sum(p.contrasts.shape[1] for _, p in every)))
    means, ordinal = np.zeros((4, total)), np.zeros(total, int)
    by_site, by_season, by_cell = (
        np.zeros((n, total)) for n in (n_sites, n_sites * n_seasons, len(site))
    )
    column = weight = 0
    for number, (part, predictor) in enumerate(every, 1):
        columns = slice(column, column := column + predictor.width)
        weights = slice(weight, weight := weight + predictor.contrasts.shape[1])
        contrasts[columns, weights] = predictor.contrasts
        means[PARTS.index(part), columns] = predictor.average
        ordinal[columns] = number * (predictor.kind == "ordinal")
        centred = predictor.values - predictor.average
        if centred.shape[1] == 1:
            by_site[:, columns] = centred[:, 0]
        elif part == "detection":
            by_cell[:, columns] = centred[site, survey]
        else:
            by_season[:, columns] = (
                centred[:, :n_seasons].swapaxes(0, 1).reshape(-1, predictor.width)
            )
    steps = np.flatnonzero(ordinal)
    return {
        "N": total,
        "column_part": column_part,
        "contrasts": contrasts,
        "column_means": means,
        "X_site": by_site,
        "X_detection": by_site * column_part[:, -1],
        "varies_by_season": int(by_season.any()),
        "X_season": by_season if by_season.any() else by_season[:0],
        "varies_by_cell": int(by_cell.any()),
        "X_cell": by_cell if by_cell.any() else by_cell[:0],
        "n_steps": len(steps),
        "step_column": steps + 1,
        "same_ordinal": (ordinal[steps, None] == ordinal[steps]).astype(int),
    }


def _blocks(layout: Layout) -> Data:
    spec, blocks = layout.design.spec, layout.blocks
    knowledge = rough_knowledge(layout)
    positions = [name for name in vars(blocks[0]) if name.endswith("_at")]
    return {
        "n_rows": [block.size for block in blocks],
        "structure": [code(codes.STRUCTURES, block.structure) for block in blocks],
        "is_centred": [
            int(bool(block.spatial_at) or knowledge["information"][block.rows].any())
            for block in blocks
        ],
        **{name: [getattr(block, name) for block in blocks] for name in positions},
        **knowledge,
        "predictor_of": [
            n
            for predictors in layout.design.predictors.values()
            for n, predictor in enumerate(predictors)
            for _ in range(predictor.contrasts.shape[1])
        ],
        "fixed_share": spec.priors.of("spatial_share").quantile(0.5),
        "fixed_scale": spec.priors.of("coefficient").b,
        "frequency": np.hstack(
            [b.basis.frequency if b.basis else np.zeros(b.size) for b in blocks]
        ),
        "kernel": codes.KERNELS[spec.kernel],
        "n_lengths": len(spec.species) if spec.species_length_scales else 1,
    }


def _bases(layout: Layout) -> Data:
    design, grid = layout.design, layout.spatial

    def rows(block: Block, times: np.ndarray) -> np.ndarray:
        return block.basis.values[times] if block.basis else np.empty((len(times), 0))

    transform, squared_sine = temporal.periodic_transform()
    periodic = slice(None if design.spec.periodic_days else 0)
    transform, squared_sine = transform[periodic, periodic], squared_sine[periodic]
    points = design.surveys.sites[KILOMETRES].to_numpy()[: None if design.spec.as_occaru else 0]
    apart, region = distances(points, points), design.region[: len(points)]
    together = np.isfinite(apart) & (region[:, None] == region) | np.eye(len(points), dtype=bool)
    return {
        "site_distance": np.nan_to_num(apart),
        "same_region": together.astype(float),
        "dynamics_season_basis": rows(layout.blocks[4], np.arange(design.n_seasons)),
        "detection_season_basis": rows(layout["detection_season"], design.survey_season),
        "survey_basis": rows(layout["detection_survey"], np.arange(len(design.survey_season))),
        "n_harmonics": len(transform),
        "n_lags": len(squared_sine),
        "cosine_transform": transform,
        "squared_sine": squared_sine,
        "G": len(grid.lengths_km),
        "D": len(grid.modes),
        "modes": grid.modes,
        "mode_variance": grid.mode_variances,
        "R": len(grid.eigenvalues),
        "eigenvector_rows": grid.eigenvector_rows,
        "eigenvalue": grid.eigenvalues,
        "grid_of": grid.grid_of + 1,
        "membership": (np.arange(len(grid.lengths_km))[:, None] == grid.grid_of).astype(int),
        "remainder": grid.remainder,
        "length_log_prior": grid.log_prior,
    }


def _presence(design: Design) -> Data:
    dormant, time_of_year = design.dormant, design.survey_season % design.surveys.seasons.per_year
    number = dormant.cumsum().reshape(dormant.shape) * dormant
    away = bool(design.spec.away)
    return {
        "n_dormant": int(dormant.sum()),
        "dormancy_at": number[:, time_of_year].ravel() + 1,
        "dormancy_guess": rough_depths(design.surveys)[dormant],
        "n_away": len(design.spec.species) * away,
        "date_guess": rough_dates(design).T if away else np.empty((2, 0)),
        "survey_span": design.survey_span if away else np.empty((0, 2)),
        "survey_season": design.survey_season + 1,
    }


def phases(spec: ModelSpec, species: str) -> np.ndarray:
    if spec.phase is not None and spec.shape_of(species) in CYCLES:
        return np.array([spec.phase])
    return np.arange(spec.period_of(species))


def _transitions(design: Design, covariates_vary: bool) -> Data:
    spec, n_seasons = design.spec, design.n_seasons
    arrived = np.arange(1, n_seasons)
    all_differ = covariates_vary or spec.dynamics == "continuous" or bool(spec.trend)
    found = []
    for name in spec.species:
        shape, period = spec.shape_of(name), spec.period_of(name)
        heights = wave(shape, arrived - phases(spec, name)[:, None], period, spec.pulse_width)
        season = np.broadcast_to(arrived * (all_differ or spec.has_noise(name)), heights.shape)
        pairs = np.c_[heights.round(12).ravel() + 0.0, season.ravel()]
        levels, level = np.unique(pairs, axis=0, return_inverse=True)
        found.append((levels if len(levels) else np.zeros((1, 2)), level.reshape(heights.shape)))
    n_levels, n_phases = [len(levels) for levels, _ in found], [len(level) for _, level in found]
    padded = np.array([np.pad(own, ((0, max(n_levels) - len(own)), (0, 0))) for own, _ in found])

    def numbered(flags: list[bool]) -> np.ndarray:
        return np.cumsum(flags) * flags

    n_sites = len(design.surveys.sites)
    return {
        "n_phases": n_phases,
        "n_levels": n_levels,
        "level": np.array(
            [np.pad(own, ((0, max(n_phases) - len(own)), (0, 0))) for _, own in found]
        )
        + 1,
        "level_wave": padded[..., 0],
        "level_season": padded[..., 1].astype(int) + 1,
        "cycle_at": numbered([spec.shape_of(name) in CYCLES for name in spec.species]),
        "noise_at": numbered([spec.has_noise(name) for name in spec.species]),
        "years": design.years[: None if spec.dynamics == "continuous" else 0, :n_seasons],
        "first_season": design.first_season + 1,
        "first_site_season": design.first_season * n_sites + np.arange(n_sites) + 1,
        "amplitude_varies": int(spec.spatial_amplitude),
        "north_east": design.north_east[: None if spec.spatial_amplitude else 0],
        "has_quality": int(bool(spec.site_quality)),
        "n_loss_waves": design.loss_basis.shape[1],
        "loss_basis": design.loss_basis[:n_seasons],
        "has_trend": int(bool(spec.trend)),
        "trend_years": design.trend_years[:n_seasons],
    }


def intercept_priors(spec: ModelSpec) -> list[str]:
    """The name of each part's prior."""
    turnover = ["turnover_rate"] * 2 if spec.dynamics == "continuous" else list(PARTS[1:3])
    detection = "detection_probability" if spec.observation == "days" else "detection_rate"
    return ["initial_occupancy", *turnover * (spec.dynamics != "single"), detection]


def priors_in_use(layout: Layout) -> list[str]:
    """The names of the priors that this model's parameters have."""
    spec, blocks = layout.design.spec, layout.active
    intercepts = intercept_priors(spec)
    cycle, joint = (
        any(spec.shape_of(name) in CYCLES for name in spec.species),
        len(spec.species) > 1,
    )
    independent, has_coefficients = (
        spec.variance == "independent",
        any(b.name in PARTS for b in blocks),
    )
    conditions = {
        "coefficient": independent and has_coefficients,
        "sd_coefficient": independent and has_coefficients and joint,
        "sd_species": independent and joint,
        "sd_season": any(map(spec.has_noise, spec.species)),
        **{" ".join(priors): getattr(spec, term) for term, priors in TERM_PRIORS.items()},
        "amplitude": cycle,
        "amplitude_trend amplitude_shape": spec.spatial_amplitude,
        "occupancy_variance detection_variance theta": not independent,
        "site_length_km spatial_share": any(block.spatial_at for block in blocks),
        "periodic_length periodic_share": spec.periodic_days,
        "dispersion": spec.observation == "negbin",
        "correlation": joint,
    }
    used = {name for names, holds in conditions.items() if holds for name in names.split()}
    used -= {"grouping"} if spec.observation != "negbin" else set()
    used -= {"quality_link"} if spec.effects.site == "none" else set()
    used -= _unused_for_errors(layout.design) if spec.models_errors else set()
    used |= set(intercepts)
    used |= {block.scale_prior for block in blocks if independent and block.name not in PARTS}
    used |= {block.length_prior for block in blocks if block.length_at}
    return [name for name in Priors.model_fields if name in used]


def _unused_for_errors(design: Design) -> set[str]:
    by_site, scored = has_false_site_effects(design), design.flagged[0].n_bands > 1
    needs = {
        "hot_spot": False,
        "sd_false_site": by_site,
        "sd_false_season": design.false_period.any(),
        "false_burst": design.spec.patchy,
        "mimic_rate": by_site and scored,
        "mimic_likeness": by_site and scored,
        "score_step": scored,
        "score_gap": scored,
    }
    return {name for name, needed in needs.items() if not needed}


def _priors(layout: Layout) -> Data:
    spec = layout.design.spec

    def coded(*priors: Prior | str) -> np.ndarray:
        """Zeros for the prior of a term that the model lacks."""
        given = [getattr(spec.priors, p) if isinstance(p, str) else p for p in priors]
        rows = [[codes.FAMILIES[p.family], p.a, p.b] if p else [0, 0, 0] for p in given]
        return np.array(rows, float).reshape(-1, 3)

    components = sorted(layout.components * (spec.variance != "independent"), key=lambda c: c[0])
    owner = {k: n for n, (*_, at) in enumerate(components) for k in range(at.start, at.stop)}
    of_scale = np.array([owner[k] for k in sorted(owner)], int)
    sides = np.array([side for side, _, _ in components], int)
    n_components, same_side = np.bincount(sides, minlength=2), sides[:, None] == sides
    simple = [
        *("theta", "periodic_length", "periodic_share", "spatial_share", "sd_season", "dispersion"),
        *("amplitude", "amplitude_trend", "amplitude_shape"),
        *(name for priors in TERM_PRIORS.values() for name in priors),
    ]
    return {
        "prior_intercept": coded(*intercept_priors(spec)),
        "n_scales": len(layout.scale_priors),
        "prior_scale": coded(*layout.scale_priors),
        "decomposition": code(codes.VARIANCES, spec.variance),
        "n_components": n_components,
        "component_scales": np.array([[s.start + 1, s.stop] for *_, s in components], int).reshape(
            -1, 2
        ),
        "side_of": sides[of_scale] + 1,
        "from_side_mean": (np.eye(len(sides)) - same_side / n_components[sides])[of_scale],
        "n_free_shares": (n_components - 1.0).clip(0),
        "prior_total_variance": coded("occupancy_variance", "detection_variance"),
        "prior_length": coded(*(block.length_prior for block in layout.blocks if block.length_at)),
        **{f"prior_{name}": coded(name)[0] for name in simple},
        "prior_correlation": spec.priors.correlation,
    }
