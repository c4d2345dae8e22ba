"""Names for saved fits that say what sets each apart from the others of its species."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from occcore.base.text import listed
from occcore.fitting.fit import FitInfo
from occcore.model.registry import SWITCHES
from occcore.model.spec import Covariates, ModelSpec
from occcore.model.term import Switch
from occcore.model.wording import OBSERVATION_NAMES, spec_title

_DYNAMICS = {"continuous": "continuous time"}


def _features(spec: ModelSpec) -> list[str]:
    """The same features of every spec, in order of interest. Empty where a spec lacks one."""
    settings, sampler = spec.surveys, spec.sampler
    effects = [
        f"{name.replace('_', ' ')} effect: {own}" if own else "" for name, own in spec.effects
    ]
    return [
        "" if spec.models_errors else OBSERVATION_NAMES[str(spec.observation)],
        _DYNAMICS.get(spec.dynamics or "", ""),
        *[f"{listed(own, 3)} on {part}" * bool(own) for part, own in _covariates(spec)],
        f"with {listed(spec.actions)}" if spec.actions else "",
        f"by {spec.region}" * bool(spec.region),
        f"from {spec.first_season}" * bool(spec.first_season),
        f"seasons: {settings.seasons}" if settings else "",
        f"{settings.survey_days}-day surveys" if settings else "",
        f"{settings.event_gap_minutes:g}-minute events" if settings else "",
        f"threshold {listed(spec.thresholds.values())}" if spec.thresholds else "",
        f"period {spec.period}" * isinstance(spec.period, int),
        f"{spec.pulse_width} seasons wide" * (spec.pulse_width > 1),
        *[_switched(term, spec.has(name)) for name, term in SWITCHES.items()],
        *effects,
        sampler.engine,
        f"warm-up {sampler.warmup:,}",
        f"seed {sampler.seed}",
    ]


def _switched(term: type[Switch], is_on: bool) -> str:
    return f"{'with' if is_on else 'without'} {term.label.lower()}" * (is_on != term.is_usual)


def _covariates(spec: ModelSpec) -> list[tuple[str, tuple[str, ...]]]:
    return list(spec.covariates or Covariates())


def fit_names(infos: Sequence[FitInfo]) -> dict[str, str]:
    """By id, in the order given. A feature is named only where it tells two fits apart."""
    words = {
        info.id: [spec_title(info.spec, [s.label for s in info.species.values()], False)]
        for info in infos
    }
    features = {info.id: _features(info.spec) for info in infos}
    for n in range(len(next(iter(features.values()), ()))):
        for twins in _alike(words):
            if len({features[own][n] for own in twins}) > 1:
                for own in twins:
                    words[own].append(features[own][n])
    by_id = {info.id: info for info in infos}
    for twins in _alike(words):
        newest, *earlier = sorted(twins, key=lambda own: by_id[own].created, reverse=True)
        taken: Counter[str] = Counter()
        for own in earlier:
            same_data = by_id[own].surveys_digest == by_id[newest].surveys_digest
            taken[why := "earlier settings" if same_data else "earlier data"] += 1
            words[own].append(why + f" ({taken[why]})" * (taken[why] > 1))
    return {name: " · ".join(filter(None, own)) for name, own in words.items()}


def _alike(words: dict[str, list[str]]) -> list[list[str]]:
    groups = defaultdict(list)
    for name, own in words.items():
        groups[tuple(filter(None, own))].append(name)
    return [own for own in groups.values() if len(own) > 1]
