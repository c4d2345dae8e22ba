"""Rough figures for how much the data say about each weight.

They shape the space that the sampler moves in. The posterior does not depend on them.
"""

from itertools import product

import numpy as np
from scipy.linalg import solve_triangular

from occcore.model import temporal
from occcore.model.away import rough_presence
from occcore.model.blocks import Layout
from occcore.model.dormancy import rough_depths
from occcore.model.spec import PARTS

# Neighbouring sines explain the same data, so each is less well known than it would be alone.
_SINE_DISCOUNT = 0.3
_SPREADS = (0.3, 0.6, 1.2, 2.4)
_TYPICAL_PATCHINESS = 0.3


def _cell_information(layout: Layout) -> tuple[np.ndarray, np.ndarray]:
    """[species, site, survey] information on the log rate, and each site's rough level."""
    design = layout.design
    y = design.y
    effort = design.effort * design.detected[:, :, design.survey_season]
    if design.spec.away:
        effort = effort * rough_presence(design)[:, None]
    # Seasons are picked for having a detection, which overstates a low rate.
    totals = y.sum(axis=2) - 0.7 * design.detected.sum(axis=2)
    rate = (totals + 0.01) / (effort.sum(axis=2) + 1)
    if design.flagged:
        y = y * np.array([not own.may_be_absent for own in design.flagged])[:, None, None]
        return y * (1 - rate[..., None] / 2), np.log(-np.log1p(-rate))
    if design.spec.observation == "days":
        return y * (1 - rate[..., None]), np.log(rate / (1 - rate))
    if design.spec.observation != "poisson":
        y = y / (1 + y / 3)
    return y, np.log(rate)


def _rough_spectrum(
    layout: Layout, s: int, waves: np.ndarray, frequency: np.ndarray, known: np.ndarray
) -> np.ndarray:
    """Each sine's prior sd at the likeliest spread and length, by a normal model of the log rate
    in each survey."""
    design, spec = layout.design, layout.design.spec
    y, effort = design.y[s], design.effort[s]
    expected = y.sum(axis=1) / (effort.sum(axis=1) + 1e-9) @ effort
    level = np.log((y.sum(axis=0) + 0.3) / (expected + 0.3))
    depths = rough_depths(design.surveys)[s] * design.dormant[s]
    level -= depths[design.survey_season % design.surveys.seasons.per_year]
    weight = known + 0.3 * expected / (1 + expected) + 1e-9
    if spec.away:
        weight = weight * rough_presence(design)[s] + 1e-9
    shape = waves - weight @ waves / weight.sum()
    curvature, slope = shape.T * weight @ shape, shape.T @ (weight * level)
    prior, found = spec.priors.of("survey_length_days"), []
    for length, spread in product(prior.quantile(np.array([0.1, 0.3, 0.5, 0.7, 0.9])), _SPREADS):
        sd = spread * temporal.root_spectrum(spec.kernel, frequency, length)
        root = np.linalg.cholesky(np.eye(len(sd)) + sd[:, None] * curvature * sd)
        half = solve_triangular(root, sd * slope, lower=True)
        evidence = half @ half / 2 - np.log(np.diag(root)).sum()
        found.append((evidence, sd))
    return max(found, key=lambda own: own[0])[1]


def _whitening(layout: Layout, by_survey: np.ndarray, information: np.ndarray) -> np.ndarray:
    """[species, sine, sine]: the root of the covariance that the partly centred sines would have
    at a rough fit. The more data, the more tightly they are tied together."""
    spec, block = layout.design.spec, layout["detection_survey"]
    if block.basis is None or block.structure != "temporal" or spec.prior_only:
        return np.empty((len(spec.species), 0, 0))
    sines, roots = block.basis.frequency > 0, []
    waves = block.basis.values[: len(by_survey), sines]
    for s, own in enumerate(information[block.rows][sines].T):
        weight = by_survey[:, s] + 1e-9
        sd = _rough_spectrum(layout, s, waves, block.basis.frequency[sines], weight)
        shape = (waves - weight @ waves / weight.sum()) * sd
        unit = (1 + own * sd**2) ** -0.5
        precision = unit[:, None] * (np.eye(len(sd)) + shape.T * weight @ shape) * unit
        values, vectors = np.linalg.eigh(precision)
        roots.append(vectors / np.sqrt(values) @ vectors.T)
    return np.array(roots)


def rough_knowledge(layout: Layout) -> dict[str, np.ndarray]:
    design = layout.design
    cell, site_guess = _cell_information(layout)
    if design.spec.patchy:  # however busy, a site-season then says only so much of its level
        cell = cell / (1 + _TYPICAL_PATCHINESS * design.by_season(cell))[..., design.survey_season]
    by_site, by_survey = cell.sum(axis=2).T, cell.sum(axis=1).T
    occupied = design.detected.sum(axis=(1, 2))
    # Occupancy is hidden, so a site-season says far less than a known coin toss would.
    per_part = 0.03 * np.outer([1, 1, 1], occupied)
    per_part[0] /= design.n_seasons / 2
    rows = [np.empty((0, len(occupied)))]
    for block in layout.active:
        if block.name in PARTS and not design.spec.as_occaru:
            spread = [
                ((predictor.values - predictor.average) @ predictor.contrasts).var(axis=(0, 1))
                for predictor in design.predictors[block.name]
            ]
            known = (
                np.minimum(by_site, 1).sum(axis=0)
                if block.side
                else per_part[PARTS.index(block.name)]
            )
            rows.append(np.outer(np.hstack(spread), known))
        elif block.name == "detection_site":
            rows.append(by_site)
        elif block.side == 1 and block.basis:
            known = (
                design.by_season(by_survey.T).T if block.name == "detection_season" else by_survey
            )
            discount = _SINE_DISCOUNT if block.structure == "temporal" else 1
            rows.append(discount * (block.basis.values[: len(known)] ** 2).T @ known)
        else:
            rows.append(np.zeros((block.size, len(occupied))))
    use = not design.spec.prior_only
    weighting = by_survey * use + 0.01
    priors = [design.spec.priors.of(b.length_prior) for b in layout.blocks if b.length_at]
    lengths = [np.log(prior.quantile(0.5)) for prior in priors]
    information = np.vstack(rows) * use
    whitening = _whitening(layout, by_survey, information)
    return {
        "information": information,
        "n_whitened": whitening.shape[1],
        "whitening": whitening,
        "intercept_information": per_part * use,
        "loss_information": per_part[2] / max(design.loss_basis.shape[1], 1) * use,
        "site_guess": site_guess.T,
        "level_guess": (site_guess.T * (by_site + 1e-3)).sum(axis=0) / (by_site + 1e-3).sum(axis=0),
        "length_guess": np.mean(lengths or 0),
        "survey_weighting": weighting / weighting.sum(axis=0),
    }
