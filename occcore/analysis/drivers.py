"""What another species goes with. It is an association, however the model splits it."""

from typing import Any

import numpy as np
import pandas as pd

from occcore.analysis.claims import is_firm, is_sound
from occcore.analysis.common import INTERVAL, interval, with_states
from occcore.fitting.fit import Fit
from occcore.model.terms.drivers import Drivers

ASPECTS = ("gains", "losses", "detection")
_SURE = 0.9925  # three are looked at, and one false claim among them should be rare


def driver_effects(fit: Fit, species: str | None = None) -> pd.DataFrame:
    """By driver and aspect: the effect's interval, in logits or logs; whether it is `supported`;
    and the rate a season at the study's sites with the driver `present` and `absent`. Detection's
    rate is a ratio."""
    whole, rows = fit.posterior(species), []
    (posterior, states), seasons = with_states(whole), range(1, fit.design.n_seasons)
    for term in fit.design.terms_of(Drivers):
        for driver, label in zip(term.causes, driver_labels(fit), strict=True):
            logits = term.effect(whole.draws, driver) * np.c_[[1, -1, 1]]
            rates, at_risk = np.zeros((2, 2)), np.full(2, 1e-9)
            for k in seasons:
                was = states.occupied[..., k - 1]
                for there in (0, 1):
                    shift = term.instead(posterior.draws, driver, k, np.full(was.shape, there))
                    gain, stay = posterior.chain().transition(k, None, tuple(shift))
                    rates[there] += gain[~was].sum(), (1 - stay)[was].sum()
                at_risk += (~was).sum(), was.sum()
            absent, present = np.c_[rates / at_risk, [1, np.exp(np.median(logits[2]))]]
            is_sure = np.abs(np.sign(logits).mean(axis=1)) >= 2 * _SURE - 1
            table = interval(logits.T).assign(driver=driver, label=label, aspect=ASPECTS)
            is_trusted = is_sound(fit) and is_firm(fit, species)
            rows.append(
                table.assign(supported=is_sure & is_trusted, present=present, absent=absent)
            )
    return pd.concat(rows, ignore_index=True) if rows else pd.DataFrame()


def driver_labels(fit: Fit) -> list[str]:
    drivers = fit.design.surveys.drivers
    return [] if drivers is None else list(drivers["label"])


def as_json(table: pd.DataFrame) -> dict[str, Any]:
    columns = [*INTERVAL, "supported", "present", "absent"]
    by_driver = table.groupby("driver", sort=False)
    return {str(name): own.set_index("aspect")[columns].to_dict("index") for name, own in by_driver}
