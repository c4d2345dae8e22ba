"""Rough figures for how much the data say about each weight.

They shape the space that the sampler moves in. The posterior does not depend on them.
"""

from typing import Any

import numpy as np

from occcore.model.away import rough_presence
from occcore.model.blocks import Layout
from occcore.model.spec import PARTS
from occcore.model.whitening import whitening

# Neighbouring sines explain the same data, so each is less well known than it would be alone.
_SINE_DISCOUNT = 0.3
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


def _level_error(layout: Layout, by_site: np.ndarray) -> float:
    """With a site effect, of sd about 1, the doubt is mostly over the sites that say little."""
    if layout["detection_site"].size:
        variance = 1 / ((by_site / (1 + by_site)).sum(axis=0) + 1) - 1 / (len(by_site) + 1)
    else:
        variance = 1 / (by_site.sum(axis=0) + 1)
    return float(np.sqrt(variance).mean())


def rough_knowledge(layout: Layout) -> dict[str, Any]:
    design = layout.design
    counts, site_guess = _cell_information(layout)
    cell = counts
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
    return {
        "information": information,
        **whitening(layout, counts, by_survey, information),
        "intercept_information": per_part * use,
        "loss_information": per_part[2] / max(design.loss_basis.shape[1], 1) * use,
        "site_guess": site_guess.T,
        "level_guess": (site_guess.T * (by_site + 1e-3)).sum(axis=0) / (by_site + 1e-3).sum(axis=0),
        "level_error": _level_error(layout, by_site * use),
        "length_guess": np.mean(lengths or 0),
        "survey_weighting": weighting / weighting.sum(axis=0),
    }
