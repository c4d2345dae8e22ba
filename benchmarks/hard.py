"""The fits that take longest: python -m benchmarks.hard FOLDER [NAME...] [--seeds N]

Each runs in a process of its own. Results are kept in FOLDER, so running it again resumes.
All of them, with five seeds, take several hours.
"""

import argparse
import json
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median, mode
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import rivals, scenarios
from benchmarks.measuring import run_measured
from benchmarks.tables import header, row
from occcore.base.storage import read_json, write_json
from occcore.fitting.sampling import sample
from occcore.model.design import Design

FITS: dict[str, Callable[..., Design]] = {
    "coyote": scenarios.chicago,
    "bear": scenarios.bears,
    "bear-and-deer": partial(scenarios.bears, 2, observation="negbin"),
    "algar-six": scenarios.algar_six,
    "six-at-30": scenarios.community,
    "six-at-300": partial(scenarios.community, sites=300),
    "one-at-40": partial(scenarios.three_years, 40),
    "one-at-400": partial(scenarios.three_years, 400),
    "occaru": scenarios.algar_summer,
}
RIVALS: dict[str, Callable[[int], rivals.Measured]] = {
    "coyote-jags": lambda seed: rivals.jags(scenarios.chicago(), seed),
    "occaru-equations": lambda seed: rivals.direct_occaru(scenarios.algar_summer(), seed, False),
    "occaru-program": lambda seed: rivals.direct_occaru(scenarios.algar_summer(), seed, True),
}
_COMPARED = [
    *("initial_occupancy", "detection_intercept"),
    *("detection_site_length_km", "detection_survey_length_days"),
]


def _one(name: str, seed: int) -> dict[str, Any]:
    if name in RIVALS:
        found, more = RIVALS[name](seed), {}
    else:
        design, began = FITS[name](sampler={"seed": seed}), time.perf_counter()
        fit = sample(design)
        traces = [fit.traces(species) for species in design.spec.species]
        compared = np.array([own[n] for n in _COMPARED for own in traces if n in own])
        found = rivals.Measured.of(compared, time.perf_counter() - began)
        more = {"ess": fit.diagnostics.min_ess_bulk, "divergences": fit.diagnostics.divergences}
        more |= {"converged": fit.diagnostics.converged, "draws": fit.diagnostics.draws}
        ess = pd.concat(fit.parameters(species)["ess_bulk"] for species in design.spec.species)
        more |= {"gradients": fit.info.gradients, "slowest": ess.idxmin()}
    return {key: np.asarray(own).tolist() for key, own in vars(found).items()} | more


def _measured(folder: Path, name: str, seed: int) -> dict[str, Any]:
    path = folder / f"{name}-{seed}.json"
    if not path.exists():
        _, peak, output = run_measured("-m", "benchmarks.hard", "-", name, "--one", str(seed))
        write_json(path, json.loads(output) | {"peak": peak})
    return dict(read_json(path))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", default=[*FITS, *RIVALS])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--one", type=int, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.one:
        print(json.dumps(_one(given.names[0], given.one)))
        return
    given.folder.mkdir(parents=True, exist_ok=True)
    header(
        *("fit", "median s", "worst s", "ESS a second", "GB", "divergences", "not converged"),
        *("gradients", "draws", "slowest to mix"),
    )
    found = {}
    for name in given.names:
        found[name] = runs = [_measured(given.folder, name, n + 1) for n in range(given.seeds)]
        seconds = [own["seconds"] for own in runs]
        row(
            name,
            f"{median(seconds):.1f}",
            f"{max(seconds):.1f}",
            f"{median(own['ess'] / own['seconds'] for own in runs):.3g}",
            f"{max(own['peak'] for own in runs):.2f}",
            ", ".join(str(own.get("divergences", "")) for own in runs),
            sum(not own.get("converged", True) for own in runs),
            *(f"{median(own.get(key, 0) for own in runs):,.0f}" for key in ("gradients", "draws")),
            mode(own.get("slowest", "") for own in runs),
        )
    for name in ("occaru-equations", "occaru-program") if "occaru" in found else ():
        if name in found:
            ours, theirs, width = (
                np.mean([own[key] for own in found[side]], axis=0)
                for side, key in (("occaru", "medians"), (name, "medians"), (name, "widths"))
            )
            print(f"Largest gap from {name}: {np.abs((ours - theirs) / width).max():.2f} intervals")


if __name__ == "__main__":
    main()
