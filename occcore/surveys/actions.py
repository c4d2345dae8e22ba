"""In which seasons each action was under way at each site."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from occcore.base.errors import InputError
from occcore.base.text import listed, name_key
from occcore.study.actions import Treatment
from occcore.study.study import Study
from occcore.surveys.seasons import season_key
from occcore.surveys.surveys import Surveys


def find_action(study: Study, name: str | None) -> str:
    """As the study spells it. A study with one action needs no name."""
    names = study.action_names
    for own in names:
        if name_key(own) == name_key(name or "") or (name is None and len(names) == 1):
            return own
    if not names:
        raise InputError("The study has no action yet. Add one on Impact, or with 'add-actions'.")
    lead = f"The study has no action '{name}'" if name else "Name an action"
    raise InputError(f"{lead}. It has {listed(names, 12)}.")


def with_actions(surveys: Surveys, study: Study, names: Sequence[str]) -> Surveys:
    if not names:
        return surveys
    names = [find_action(study, name) for name in names]
    treatment = np.array([under_way(surveys, study, name) for name in names])
    return replace(surveys, treatment=treatment)


def under_way(surveys: Surveys, study: Study, action: str) -> np.ndarray:
    """[site, season], future seasons too. An action first counts in the first survey that was
    mostly made after its start, and last in the season in which it ends."""
    found = np.zeros((len(surveys.sites), len(surveys.seasons.table)), bool)
    middles = _middles(surveys)
    for own in (own for own in study.treatments if own.action == action):
        if own.site in surveys.sites.index:
            site = surveys.sites.index.get_loc(own.site)
            first, last = _seasons_of(own, surveys, middles[site])
            found[site, first : max(first, last) + 1] = last >= 0
    return found


def _seasons_of(own: Treatment, surveys: Surveys, middles: np.ndarray) -> tuple[int, int]:
    seasons = surveys.seasons
    if seasons.dated:
        first = int(np.searchsorted(middles, _day(own.start)))
        starts = seasons.table["start"].to_numpy("M8[D]").astype(int)
        return first, int(np.searchsorted(starts, _day(own.end or "9999"), "right")) - 1
    keys = list(map(season_key, seasons.labels))
    places = (
        keys.index(key) if (key := season_key(e or "")) in keys else None
        for e in (own.start, own.end)
    )
    start, end = places
    return start or 0, len(keys) if end is None else end


def _day(text: str) -> int:
    try:
        return int(np.datetime64(text, "D").astype(int))
    except ValueError:
        raise InputError(f"An action's '{text}' is no date. Enter that action again.") from None


def _middles(surveys: Surveys) -> np.ndarray:
    """[site, season] in days: of the site's own effort, or the other sites', or the season."""
    table = surveys.seasons.table
    if not surveys.seasons.dated:
        return np.zeros((len(surveys.sites), len(table)))
    whole = (table["start"] + (table["end"] - table["start"]) / 2).to_numpy("M8[D]").astype(int)
    own = pd.DataFrame(surveys.spans.mean(axis=2)).reindex(columns=range(len(table)))
    return np.asarray(own.fillna(own.median()).fillna(pd.Series(whole)))
