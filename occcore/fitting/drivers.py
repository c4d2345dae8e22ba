"""Gives a design what the fits of its drivers say of them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from occcore.base.errors import InputError
from occcore.fitting.fit import Fit
from occcore.model.design import Design
from occcore.posterior.states import draw_states, simulate_states

_DRAWS, _HARDLY_EVER = 500, 0.03


def with_drivers(design: Design, fits: Sequence[Fit]) -> Design:
    presence, swing = [], []
    for fit in fits:
        posterior, rng = fit.posterior().affordable(_DRAWS), np.random.default_rng(0)
        past = draw_states(posterior, rng).occupied
        if not _HARDLY_EVER < past.mean() < 1 - _HARDLY_EVER:
            raise InputError(
                f"{posterior.label} is at about {past.mean():.0%} of the sites, so there is too "
                "little to compare with it and without. It cannot be a driver."
            )
        ahead = range(fit.design.n_seasons, len(fit.design.season_days))
        future = simulate_states(posterior, ahead, rng, past[..., -1])
        presence.append(np.concatenate([past, future], axis=2).mean(axis=0))
        shares = np.resize(future.mean(axis=1) - future.mean(axis=(0, 1)), (_DRAWS, len(ahead)))
        swing.append(np.pad(shares, [(0, 0), (ahead.start, 0)]))
    return Design(
        design.spec,
        replace(design.surveys, driver_presence=np.array(presence), driver_swing=np.array(swing)),
    )
