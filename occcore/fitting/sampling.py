"""Samples a design, for longer where that is what convergence needs."""

import os
import time
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from importlib.metadata import version

import numpy as np
from threadpoolctl import threadpool_limits

from occcore import __version__
from occcore.engines import Chains, Engine, Run, load_engine
from occcore.fitting.extraction import Extraction
from occcore.fitting.fit import ESS_TARGET, Diagnostics, Estimate, Fit, FitInfo, SpeciesSummary
from occcore.fitting.progress import Report, Tracker
from occcore.model.design import Design
from occcore.model.program import Program
from occcore.model.term import Arrays
from occcore.model.terms.effect import Random
from occcore.model.terms.time_effects import DetectionSurvey, TimeEffect
from occcore.posterior.diagnostics import rhat_and_ess
from occcore.posterior.evidence import cycle_bayes_factor, losses_bayes_factor
from occcore.posterior.parameters import reported
from occcore.posterior.species import Posterior

KEPT_DRAWS = 2000
_NUMBERS_A_ROUND = 15_000_000
_CAUTIOUS_ACCEPT = 0.95
_ACCEPT_WITH_SHARES = 0.9  # shares of a variance form a mild funnel


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass
class _Collected:
    """The rounds so far: every draw of the reported parameters, and a thinned set of the rest."""

    program: Program
    rng: np.random.Generator
    rounds: list[Arrays] = field(default_factory=list)
    traces: list[list[Arrays]] = field(default_factory=list)  # by round, then species
    summaries: list[tuple[SpeciesSummary, np.ndarray, float]] = field(default_factory=list)
    every: int = 1
    per_chain: int = 0
    divergences: int = 0

    def add(self, chains: Chains) -> None:
        n_chains, n_draws = chains.divergent.shape
        variables = {n: v for n, v in chains.variables.items() if not n.endswith("_raw")}
        extraction = Extraction(self.program, _flat(variables), self.rng)
        design = self.program.design
        by_species = []
        for s in range(len(design.spec.species)):
            scalars = extraction.scalars(s)
            own = reported(design, s, scalars)
            own |= {"phase": scalars["phase_probability"]} if "phase" in scalars else {}
            by_species.append(
                {n: v.reshape(n_chains, n_draws, *v.shape[1:]) for n, v in own.items()}
            )
        self.traces.append(by_species)
        self.rounds.append(
            {name: values[:, :: self.every].copy() for name, values in variables.items()}
        )
        self.per_chain += n_draws
        self.divergences += int(chains.divergent.sum())
        while n_chains * self.per_chain // self.every >= 4 * KEPT_DRAWS:
            self.every *= 2
            self.rounds = [{n: v[:, ::2].copy() for n, v in own.items()} for own in self.rounds]

    def summarise(self, s: int) -> tuple[SpeciesSummary, np.ndarray, float]:
        """Also the traces, and the R-hat of the peak season: chains can agree on all but that."""
        own = _joined([by_species[s] for by_species in self.traces])
        phase = own.pop("phase", None)
        traces = np.array(list(own.values()))
        rows = np.vstack(
            [np.quantile(traces, [0.5, 0.025, 0.975], axis=(1, 2)), *rhat_and_ess(traces)]
        )
        estimates = [dict(zip(Estimate.model_fields, row, strict=True)) for row in rows.T]
        probability = () if phase is None else phase.mean(axis=(0, 1))
        summary = SpeciesSummary(
            label=self.program.design.surveys.species["label"].iloc[s],
            parameters={name: Estimate(**row) for name, row in zip(own, estimates, strict=True)},
            phase_probability=tuple(probability),
        )
        likeliest = None if phase is None else phase[..., np.argmax(probability)].round(3)
        return summary, traces, 1 if likeliest is None else float(rhat_and_ess(likeliest)[0])

    def diagnostics(self) -> Diagnostics:
        self.summaries = [self.summarise(s) for s in range(len(self.traces[0]))]
        estimates = [e for summary, _, _ in self.summaries for e in summary.parameters.values()]
        return Diagnostics(
            max_rhat=max(*(e.rhat for e in estimates), *(rhat for *_, rhat in self.summaries)),
            min_ess_bulk=min(e.ess_bulk for e in estimates),
            divergences=self.divergences,
            draws=self.per_chain * self.program.design.spec.sampler.chains,
        )


def _flat(variables: Arrays) -> Arrays:
    return {name: values.reshape(-1, *values.shape[2:]) for name, values in variables.items()}


def _joined(rounds: list[Arrays]) -> Arrays:
    return {name: np.concatenate([own[name] for own in rounds], axis=1) for name in rounds[0]}


def sample(design: Design, report: Report = lambda progress: None, cores: int | None = None) -> Fit:
    """Fit a design in this process. The draws depend on the seed, and not on `cores`."""
    # The cores are the chains'. Threaded linear algebra would also round differently.
    with threadpool_limits(1):
        return _sample(design, report, cores)


def _sample(design: Design, report: Report, cores: int | None) -> Fit:
    began, sampler = time.monotonic(), design.spec.sampler
    program, tracker = Program.of(design), Tracker(report)
    data, loading = program.data, time.monotonic()
    engine = load_engine(sampler.engine, program.source, data, tracker.preparing)
    began += time.monotonic() - loading  # compiling is no part of a fit's time
    run = Run(
        sampler.seed,
        sampler.chains,
        sampler.warmup,
        sampler.draws or 0,
        sampler.target_accept,
        cores or available_cores(),
    )
    if design.spec.variance != "independent" and _may_retry(program, run):
        run = replace(run, target_accept=max(run.target_accept, _ACCEPT_WITH_SHARES))
    collected, diagnostics, gradients = _until_mixed(engine, program, run, tracker, "Sampling")
    if diagnostics.diverged and _may_retry(program, run):
        run = replace(run, target_accept=_CAUTIOUS_ACCEPT)
        doing = "Sampling again with smaller steps"
        collected, diagnostics, gradients = _until_mixed(engine, program, run, tracker, doing)

    tracker.finishing()
    arrays, species = _keep(collected)
    info = FitInfo(
        id=design.id,
        spec=design.spec,
        surveys_digest=design.surveys.digest(),
        created=datetime.now(UTC).isoformat(timespec="milliseconds"),
        seconds=round(time.monotonic() - began, 2),
        gradients=gradients,
        versions={
            "occcore": __version__,
            sampler.engine: engine.version,
            "numpy": version("numpy"),
        },
        diagnostics=diagnostics,
        species=species,
        shortest_resolved_days={
            own.name: own.basis.shortest_days
            for own in design.terms_of(TimeEffect)
            if own.is_smooth
        },
    )
    return Fit(info, design, arrays)


def _may_retry(program: Program, run: Run) -> bool:
    sampler = program.design.spec.sampler
    return run.target_accept < _CAUTIOUS_ACCEPT and sampler.max_draws > (sampler.draws or 0)


def _until_mixed(
    engine: Engine, program: Program, run: Run, tracker: Tracker, doing: str
) -> tuple[_Collected, Diagnostics, int]:
    spec = program.design.spec
    collected = _Collected(program, np.random.default_rng(run.seed))
    width = (
        2 * len(spec.species) * sum(own.block.size for own in program.design.terms_of(Random)) + 100
    )
    most_at_once = max(_NUMBERS_A_ROUND // (width * run.chains), 50)
    wanted, chains, gradients = run.draws, None, 0
    while True:
        while collected.per_chain < wanted:
            run = replace(run, draws=min(wanted - collected.per_chain, most_at_once))
            tracker.begin(run, doing, wanted - collected.per_chain - run.draws)
            chains = engine.sample(run, tracker.tick, chains)
            collected.add(chains)
            gradients += chains.gradients
            run = replace(run, warmup=0, seed=int(collected.rng.integers(2**31 - 1)))
        diagnostics = collected.diagnostics()
        start_over = diagnostics.diverged and _may_retry(program, run)
        if diagnostics.mixed or start_over or wanted >= spec.sampler.max_draws:
            return collected, diagnostics, gradients
        # Short chains understate their ESS, so growth is capped and then measured again.
        growth = np.clip(1.1 * ESS_TARGET / max(diagnostics.min_ess_bulk, 1), 1.25, 2.5)
        wanted, doing = (
            min(int(wanted * growth), spec.sampler.max_draws),
            "Sampling longer to converge",
        )


def _keep(collected: _Collected) -> tuple[Arrays, dict[str, SpeciesSummary]]:
    design, variables = collected.program.design, _joined(collected.rounds)
    n_chains, n_draws = variables["log_lik"].shape
    evenly = np.linspace(0, n_draws - 1, min(n_draws, KEPT_DRAWS // n_chains)).astype(int)
    variables = _flat({name: values[:, evenly] for name, values in variables.items()})
    extraction = Extraction(collected.program, variables, collected.rng)
    arrays = {f"community/{name}": values for name, values in extraction.community().items()}
    species = {}
    for s, (summary, traces, _) in enumerate(collected.summaries):
        draws = extraction.draws(s)
        posterior = Posterior(design, s, draws)
        if "amplitude" in draws and not design.spec.prior_only:
            summary = summary.replace(cycle_bayes_factor=cycle_bayes_factor(posterior))
        if "sd_losses" in draws and not design.spec.prior_only:
            summary = summary.replace(losses_bayes_factor=losses_bayes_factor(posterior))
        species[design.spec.species[s]] = summary
        own = {f"{s}/{name}": values for name, values in draws.items()} | {f"trace/{s}": traces}
        arrays |= {name: values.astype(np.float32) for name, values in own.items()}
    for survey in design.terms_of(DetectionSurvey):
        arrays["dates/detection_curve"] = survey.curve_days
    return arrays, species
