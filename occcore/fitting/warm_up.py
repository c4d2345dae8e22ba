"""Warm-up in stages. The first is also a first look at the answer, and each later one starts with
what all the chains have learnt."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from occcore.engines import Chains, Engine, Run
from occcore.fitting import metric
from occcore.fitting.progress import Tracker

_LOOK = {"warmup": 60, "draws": 50, "max_depth": 6}
_LOOK_CHAINS = 2
_LEAST_STAGED = 200  # a shorter warm-up is left to the engine
STEP_TUNING = 50
_MOST_LEARNT_FROM = 250  # draws a chain


def first_look(engine: Engine, run: Run, tracker: Tracker) -> Chains:
    look = replace(run, chains=_LOOK_CHAINS, **_LOOK)
    return engine.sample(look, tracker.during(look, "Taking a first look"))


def warm_up(
    engine: Engine, run: Run, tracker: Tracker, show: Callable[[Chains], None]
) -> tuple[Chains | None, int]:
    """The chains to carry on from, and how many of `run.warmup` steps they have yet to take."""
    if run.warmup < _LEAST_STAGED:
        return None, run.warmup
    seeds = np.random.default_rng([run.seed, 1]).integers(2**31 - 1, size=2).tolist()
    show(chains := first_look(engine, run, tracker))
    if run.chains > _LOOK_CHAINS:  # from starts of their own, so that R-hat can tell them apart
        others = replace(run, chains=run.chains - _LOOK_CHAINS, seed=seeds[0], **_LOOK)
        chains = chains.beside(engine.sample(others, tracker.during(others, "Warming up")))
    left = run.warmup - _LOOK["warmup"] - _LOOK["draws"]
    if not (geometry := engine.geometry(chains)):
        return chains, left
    chains = chains.with_metric(metric.diagonal(*geometry))
    if left < 3 * STEP_TUNING:
        return chains, left
    draws = min(left - STEP_TUNING - 30, _MOST_LEARNT_FROM)
    middle = replace(run, warmup=left - STEP_TUNING - draws, draws=draws, seed=seeds[1])
    chains = engine.sample(middle, tracker.during(middle, "Warming up"), chains)
    return chains.with_metric(metric.learnt(*engine.geometry(chains) or geometry)), STEP_TUNING
