"""Species spelled in more than one way, and species too rare to fit."""

from collections.abc import Iterator
from difflib import SequenceMatcher, get_close_matches

import pandas as pd

from occcore.base.text import counted, listed, species_key
from occcore.problems.problem import Problem
from occcore.study.corrections import Rename
from occcore.study.events import FEW_EVENTS, FEW_SITES, is_rare
from occcore.study.study import Study


def check(study: Study) -> Iterator[Problem]:
    pairs = pd.DataFrame(_respellings(study.species), columns=["name", "probably"])
    yield Problem(
        "species_spelling",
        len(pairs),
        f"{counted(len(pairs), 'species name')} may be another spelling of a commoner one: "
        f"{listed((f'{old} ({new})' for old, new in pairs.to_numpy()), 3)}.",
        "Kept apart until you merge them.",
        pairs,
        fixes=[Rename(what="species", old=old, new=new) for old, new in pairs.to_numpy()],
    )
    rare = study.species[is_rare(study.species)]
    yield Problem(
        "few_detections",
        len(rare),
        f"{counted(len(rare), 'species', 'species')} with under {FEW_EVENTS} detections, or at "
        f"under {FEW_SITES} sites: {listed(rare['label'], 3)}.",
        "That is too few to fit alone: the answer would mostly repeat the priors.",
        rare[["label", "events", "sites"]].rename(columns={"label": "shown as"}).reset_index(),
        serious=False,
    )


def _respellings(species: pd.DataFrame) -> Iterator[tuple[str, str]]:
    commoner: dict[str, str] = {}
    by_common = {species_key(c): name for name, c in species["common"].dropna()[::-1].items()}
    for name, common in species["common"].items():
        key = species_key(name)
        named = by_common.get(species_key(common) if pd.notna(common) else key, name)
        if named != name:
            yield name, named
        elif pd.isna(common):
            close = get_close_matches(key, commoner, 3, 0.8)
            for match in [own for own in close if _differ_by_a_slip(key, own)][:1]:
                yield name, commoner[match]
        commoner[key] = name


def _differ_by_a_slip(name: str, other: str) -> bool:
    """Word by word, since a long epithet in common would hide another genus."""
    words, others = name.split(), other.split()
    if len(words) != len(others):
        return SequenceMatcher(None, name, other).ratio() >= 0.9
    least = [0.8, *[0.65] * (len(words) - 1)]
    return all(
        sorted(a) == sorted(b) or SequenceMatcher(None, a, b).ratio() >= ratio
        for a, b, ratio in zip(words, others, least, strict=True)
    )
