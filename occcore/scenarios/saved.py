"""Each species' plans as the study keeps them, and the ready ones that it starts with."""

from contextlib import suppress
from pathlib import Path

from occcore.base.errors import InputError
from occcore.base.storage import read_versioned, write_json
from occcore.base.values import Value
from occcore.decisions.actions import Remove, Restore
from occcore.decisions.timing import timing
from occcore.fitting.fit import Fit
from occcore.scenarios.steps import Scenario, Step, Target
from occcore.study.store import locked

FORMAT_VERSION, FILE = 1, "scenarios.json"
_USUAL_SUCCESS = {"remove": 0.8, "release": 0.5}


class Plans(Value):
    plans: tuple[Scenario, ...]
    target: Target | None = None
    chosen: str | None = None  # the name of the one whose work list the report gives


class _Document(Value):
    species: dict[str, Plans]


def saved_plans(study: str | Path) -> dict[str, Plans]:
    path = Path(study) / FILE
    with suppress(FileNotFoundError):
        kept = _Document.parse(read_versioned(path, FORMAT_VERSION), str(path)).species
        return {species: own for species, own in kept.items() if own.plans}
    return {}


def save_plans(study: str | Path, species: str, plans: Plans) -> None:
    with locked(Path(study)):
        document = _Document(species=saved_plans(study) | {species: plans}).model_dump(mode="json")
        write_json(Path(study) / FILE, {"format_version": FORMAT_VERSION, **document})


def usual_step(fit: Fit, species: str, aim: str) -> Step:
    """A yearly visit in the season that Timing advises, for the aim."""
    season, kind = None, "remove" if aim == "control" else "release"
    with suppress(InputError):
        advised = timing(fit, Remove() if aim == "control" else Restore(), species).advice.seasons
        season = next(iter(advised), None)
    return Step.parse(
        {"kind": kind, "season": season, "every_year": True, "success": _USUAL_SUCCESS[kind]}
    )


def ready_plans(fit: Fit, species: str, aim: str) -> Plans:
    """The same effort spent well and at random, and what the fit itself suggests."""
    surveys, step = fit.design.surveys, usual_step(fit, species, aim)
    count, verb = max(len(surveys.sites) // 5, 1), "Clear" if aim == "control" else "Release at"
    steps = {
        f"{verb} the best sites": step.replace(best=count),
        f"{verb} random sites": step.replace(share=0.2),
    }
    if aim == "protect" and surveys.drivers is not None:
        name, label = next(iter(surveys.drivers["label"].items()))
        third = {
            f"Remove {label}"[:80]: Step(
                kind="remove", species=name, best=count, every_season=True, success=0.8
            )
        }
    elif fit.spec.actions:
        third = {
            f"Extend {fit.spec.actions[0]}"[:80]: Step(kind="extend", action=fit.spec.actions[0])
        }
    else:
        name, odds = ("Block movement", 0.25) if aim == "control" else ("Ease movement", 4)
        third = {name: Step(kind="movement", multiplier=odds, season=step.season, every_year=True)}
    plans = tuple(Scenario(name=name, steps=(own,)) for name, own in (steps | third).items())
    target = (
        Target(side="below", share=0.25) if aim == "control" else Target(side="above", share=0.5)
    )
    return Plans(plans=plans, target=target)
