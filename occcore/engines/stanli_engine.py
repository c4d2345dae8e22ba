"""stanli: Stan without a compiler."""

from contextlib import redirect_stdout
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import stanli

from occcore.engines import Chains, ProgressReader, Run, Tick, parameter_names


@lru_cache(maxsize=2)
def _translated(program: Path) -> str:
    """Half a second that a batch of fits need spend only once."""
    return str(stanli.stan_to_mir(program.read_text(encoding="utf-8"), program.parent))


class StanliEngine:
    version = str(stanli.__version__)

    def __init__(self, program: Path, data: dict[str, Any]) -> None:
        self._parameters = parameter_names(program)
        self._model = stanli.Model(mir=_translated(program), data=data)

    def sample(self, run: Run, tick: Tick, resume: Chains | None = None) -> Chains:
        start: dict[str, Any] = {"init_radius": 1.0}
        if resume:
            last = [resume.last_values(self._parameters, chain) for chain in range(run.chains)]
            start = {
                "inits": np.array([self._model.unconstrain(values) for values in last]),
                "inv_metric": resume.inverse_metric,
                "step_size": float(resume.step_size.mean()),
                "adapt_engaged": False,
            }
        with redirect_stdout(ProgressReader(tick)):
            fit = self._model.sample(
                chains=run.chains,
                seed=run.seed,
                warmup=run.warmup,
                samples=run.draws,
                delta=run.target_accept,
                parallel_chains=min(run.cores, run.chains),
                refresh=10,
                **start,
            )
        return Chains(
            variables={name: fit.draws(name) for name in fit.variables},
            divergent=fit["divergent__"].reshape(run.chains, -1) > 0,
            gradients=int(fit["n_leapfrog__"].sum()),
            step_size=fit.step_size,
            inverse_metric=fit.inv_metric,
        )
