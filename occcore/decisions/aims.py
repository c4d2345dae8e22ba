"""What a manager wants for each species, kept in the study."""

from contextlib import suppress
from pathlib import Path

from occcore.base.errors import InputError
from occcore.base.storage import read_versioned, write_json
from occcore.decisions.actions import Action, Movement, Remove, Restore, Survey
from occcore.study.store import locked

FORMAT_VERSION = 1
FILE = "aims.json"
# The actions that serve each aim, the usual one first
AIMS: dict[str, dict[str, Action]] = {
    "protect": {"Open habitat": Restore(), "Ease movement": Movement(multiplier=4)},
    "control": {"Control, if a pest": Remove(), "Block movement": Movement()},
    "monitor": {"Survey": Survey()},
}


def aims(study: str | Path) -> dict[str, str]:
    """By species; none until one is chosen."""
    with suppress(FileNotFoundError):
        saved = read_versioned(Path(study) / FILE, FORMAT_VERSION).get("aims")
        if not isinstance(saved, dict) or not all(own in list(AIMS) for own in saved.values()):
            raise InputError(
                f"{Path(study) / FILE} is damaged. Delete it, and choose the aims again."
            )
        return saved
    return {}


def set_aim(study: str | Path, species: str, aim: str) -> None:
    with locked(Path(study)):
        document = {"format_version": FORMAT_VERSION, "aims": aims(study) | {species: aim}}
        write_json(Path(study) / FILE, document)


def actions_for(aim: str | None) -> dict[str, Action]:
    """With no aim, each aim's usual one. Any aim needs surveys."""
    if aim:
        return AIMS[aim] | AIMS["monitor"]
    return dict(next(iter(own.items())) for own in AIMS.values())
