"""Which column plays which role, from its name, its cells, and how it joins the other tables."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from occcore.read.columns import Column, column_key, repeats, words_of
from occcore.read.file_names import is_serial
from occcore.read.formats.vocabulary import FILLERS, ROLES, SETTLED, TENTATIVE, WORDS
from occcore.read.options import ReadOptions
from occcore.read.tables import Table

Roles = dict[str, str]
Known = dict[str, set[str]]  # the other tables' sites, cameras and deployments, as keys
UNIT = ("site", "camera", "deployment")
SPECIES = ("scientific", "species", "common")
WHEN = ("datetime", "date", "time")
PERIOD = ("start", "end", "start_time", "end_time")
POSITION = ("latitude", "longitude", "easting", "northing", "zone")

# Weights. A name on the list of ordinary ones has one, less a little for each name before it.
_TOLD, _LISTED, _BY_WORDS, _JOINS = 10.0, 0.85, 0.8, 1.5
_BY_POSITION, _CAMERA_AS_SITE, _BY_CELLS, _UNFIT = 0.55, 0.45, 0.25, 0.1
_CLOSE = 0.03
_DATES = ("dates", "stamps")
_HOLDS = {
    **dict.fromkeys([*UNIT, "project"], ("text", "numbers")),
    **dict.fromkeys([*SPECIES, "genus"], ("text",)),
    **dict.fromkeys(["start", "end", "failure_start", "failure_end"], _DATES),
    **dict.fromkeys(["time", "start_time", "end_time"], ("clocks",)),
    **dict.fromkeys(["count", "effort", "visit", "seconds", "present"], ("numbers", "flags")),
    **dict.fromkeys(["confidence", *POSITION[:4]], ("numbers",)),
    "datetime": ("stamps",),
    "date": ("dates",),
    "path": ("paths",),
    "status": ("text", "flags"),
}


@dataclass
class Guess:
    """`rivals` are columns that fit a role as well as the chosen one, and read differently."""

    table: Table
    roles: Roles = field(default_factory=dict)
    weights: dict[str, float] = field(default_factory=dict)
    rivals: dict[str, Column] = field(default_factory=dict)

    def __getitem__(self, role: str) -> Column:
        return self.table.columns[self.roles[role]]

    def has(self, *roles: str) -> bool:
        """Any of them."""
        return not self.roles.keys().isdisjoint(roles)

    def give(self, role: str, column: Column, weight: float) -> None:
        self.drop(*(other for other, header in self.roles.items() if header == column.header))
        self.roles[role], self.weights[role] = column.header, weight

    def drop(self, *roles: str, unless_listed: bool = False) -> None:
        for role in roles:
            if role in self.roles and not (unless_listed and self.weights[role] > _LISTED):
                del self.roles[role], self.weights[role]

    def is_told(self, role: str) -> bool:
        return self.weights.get(role, 0) >= _TOLD

    @property
    def spare(self) -> list[Column]:
        taken = set(self.roles.values())
        return [own for own in self.table.columns.values() if own.header not in taken]

    @property
    def unit(self) -> Column | None:
        return next((self[role] for role in ("site", "deployment") if role in self.roles), None)

    def keys(self) -> Known:
        """The records' cameras say nothing of which column of another table holds its sites."""
        keys = {role: self[role].names for role in UNIT if role in self.roles}
        if self.weights.get("site") == _CAMERA_AS_SITE and self.has(*SPECIES):
            keys["camera"] = keys.pop("site")
        return keys


def told_roles(table: Table, options: ReadOptions) -> Roles:
    if table.name in options.roles:
        chosen = options.roles[table.name].items()
        return {role: header for role, header in chosen if header in table.headers}
    found = {role: table.find(*map(column_key, own)) for role, own in options.columns.items()}
    exact = {r: h for r, own in options.columns.items() for h in own[::-1] if h in table.headers}
    return {role: header for role, header in found.items() if header} | exact


def guess_roles(table: Table, options: ReadOptions, known: Known | None = None) -> Guess:
    """The user's choices, then the weightiest pairs of a role and a column."""
    guess = Guess(table, told_roles(table, options))
    guess.weights = dict.fromkeys(guess.roles, _TOLD)
    if table.name not in options.roles:
        _assign(guess, sorted(_candidates(guess, known or {}), key=lambda own: -own[0]))
    _settle_position(guess)
    _settle_site(guess, known or {})
    _settle_times(guess)
    _settle_paths(guess)
    _settle_species(guess)
    if "effort" in guess.roles and "detected" in guess.roles:
        guess.roles.setdefault("active", guess.roles["effort"])
    if guess.has("verdict") and not guess.is_told("verdict") and not _holds_verdicts(guess):
        guess.drop("verdict")
    return guess


def _candidates(guess: Guess, known: Known) -> Iterator[tuple[float, str, Column]]:
    for column in guess.spare:
        for role in ROLES:
            weight = _weigh(column, role) if role not in guess.roles else 0
            if role in ("site", "deployment") and role not in guess.roles:
                weight += _JOINS * _join(column, known.get(role, set()), weight > 0)
            if weight > 0:
                yield weight, role, column


def _assign(guess: Guess, candidates: list[tuple[float, str, Column]]) -> None:
    for weight, role, column in candidates:
        if role not in guess.roles and column.header not in guess.roles.values():
            guess.give(role, column, weight)
    for weight, role, column in candidates:
        is_close = role in guess.roles and guess.weights[role] - _CLOSE < weight < _LISTED
        if is_close and column in guess.spare and not column.mirrors(guess[role]):
            guess.rivals.setdefault(role, column)


def _weigh(column: Column, role: str) -> float:
    """An ordinary name keeps a little weight whatever it holds, so that a fault in its cells is
    reported as that."""
    is_listed = column.key in ROLES[role] and not column.header.startswith("~")
    weight = 1 - ROLES[role].index(column.key) / 400 if is_listed else _by_words(column, role)
    if not weight or _fits(column, role, is_listed):
        return weight
    return _UNFIT * weight * (is_listed and not _cannot_be(column, role))


def _by_words(column: Column, role: str) -> float:
    words = set(words_of(column.header))
    heads, fitting, against = WORDS.get(role, (set(), set(), set()))
    if words.isdisjoint(heads) or not words.isdisjoint(against):
        return 0
    strange = words - heads - fitting - FILLERS - SETTLED - TENTATIVE
    weight = _BY_WORDS - 0.1 * len(strange) + 0.04 * column.filled * bool(words & SETTLED)
    weight -= 0.25 * bool(words & TENTATIVE or column.header.startswith("~"))
    # A settled name that is seldom filled in only corrects another column.
    return max(weight - 0.3 * (1 - column.filled) * bool(words & SETTLED), 0.3)


def _fits(column: Column, role: str, is_listed: bool) -> bool:
    holds, wanted = column.holds, _HOLDS.get(role)
    if wanted is None or holds == "nothing":
        return is_listed or (wanted is None and holds != "nothing")
    if role == "path":
        return is_listed or column.has_named_times or (holds == "paths" and _has_folders(column))
    if role == "confidence" and not is_listed:
        is_chance = np.nanmax(np.r_[column.numbers, 0]) <= 1
        return holds in wanted and bool(is_chance or "logit" in column.key)
    if is_listed and (role in UNIT or role in POSITION):  # sites may be numbered 0 and 1
        return holds != "paths"
    if set(wanted) <= set(_DATES) and column.could_be_dates:
        return is_listed or holds in wanted or holds == "numbers"
    return holds in wanted or (role in POSITION and holds == "text" and "°" in column.values[0])


def _cannot_be(column: Column, role: str) -> bool:
    if role in SPECIES:
        return holds_detections(column) and column.names != {"x"}
    if role in ("date", "start", "end"):
        return column.holds in ("numbers", "flags", "clocks")
    return role in (*UNIT, "seconds")


def _holds_amounts(column: Column) -> bool:
    """Counts or scores, where species' codes are whole numbers above zero."""
    numbers = column.numbers
    return column.holds == "numbers" and bool(((numbers <= 0) | (numbers % 1 > 0)).any())


def holds_detections(column: Column) -> bool:
    return column.holds == "flags" or _holds_amounts(column)


def _has_folders(column: Column) -> bool:
    return any(slash in column.values[0] for slash in "/\\")


def _join(column: Column, known: set[str], is_named: bool) -> float:
    """The share of its values that other tables have. Small numbers match by chance."""
    if not known or column.holds not in ("text", "numbers"):
        return 0
    shared = len(column.names & known)
    share = shared / len(column.names)
    if is_named:
        return share
    if column.holds == "numbers" and (shared < 5 or shared < 0.7 * len(known)):
        return 0
    return share if share >= 0.7 else 0


def _settle_position(guess: Guess) -> None:
    for pair in ("latitude", "longitude"), ("easting", "northing"):
        if not guess.roles.keys() >= set(pair):
            guess.drop(*pair)
    if "easting" not in guess.roles:
        guess.drop("zone")


def _settle_site(guess: Guess, known: Known) -> None:
    """Without a site, a camera stands for one, unless it moved or has only a serial number."""
    if guess.has("site"):
        return
    position = [guess[role] for role in POSITION[:4] if role in guess.roles][:2]
    camera = guess["camera"] if guess.has("camera") else None
    if camera and position and not camera.fixes(*position):
        for column in guess.spare:
            if column.holds == "text" and column.fixes(*position) and position[0].fixes(column):
                guess.give("site", column, _BY_POSITION)
                return
    if camera is None:
        return
    is_a_serial = "serial" in words_of(camera.header) or all(map(is_serial, camera.values))
    is_known = any(camera.names & known.get(role, set()) for role in ("site", "camera"))
    has_other = guess.has("path", "deployment") or "serial" in words_of(camera.header)
    if is_known or guess.is_told("camera") or not (is_a_serial and has_other):
        guess.give("site", camera, _CAMERA_AS_SITE)
        for column in guess.spare if is_a_serial and not is_known else ():
            if column.holds == "text" and _stays(column) and not camera.fixes(column):
                guess.rivals.setdefault("site", column)


def _stays(column: Column) -> bool:
    """Whether each value has one run of rows, as a site has in a camera's records."""
    runs = len(list(groupby(column.cells)))
    return runs == len(column.values) and (runs < len(column.cells) / 2 or runs < 10)


def _dated(columns: Iterable[Column]) -> list[Column]:
    """Those of dates, but for the dates of paperwork."""
    against = WORDS["end"][2]
    return [c for c in columns if c.holds in _DATES and against.isdisjoint(words_of(c.header))]


def _settle_times(guess: Guess) -> None:
    if guess.has("date") and guess.weights["date"] > guess.weights.get("datetime", 1):
        guess.drop("datetime", unless_listed=True)
    if guess.has("time") and not guess.has("date", "datetime") and guess["time"].holds != "clocks":
        guess.give("datetime", guess["time"], guess.weights["time"])
    if guess.has("date") and guess.has("start_time") and not guess.has("time", "start"):
        guess.give("time", guess["start_time"], guess.weights["start_time"])
    when = [guess[role] for role in ("start", "end", "datetime", "date") if role in guess.roles]
    dated = _dated([*when, *guess.spare])
    if guess.has(*SPECIES) and not guess.has("datetime", "date", "start") and dated:
        guess.give("datetime" if dated[0].holds == "stamps" else "date", dated[0], _BY_CELLS)
        if len(dated) > 1 and dated[0].days_until(dated[1]).any():
            guess.rivals |= dict.fromkeys(["datetime", "date"], dated[1])
        for clock in [column for column in guess.spare if column.holds == "clocks"][:1]:
            guess.roles.setdefault("time", clock.header)
            guess.weights.setdefault("time", _BY_CELLS)
    elif len(dated) == 2 and not guess.has(*SPECIES) and not guess.roles.keys() >= {"start", "end"}:
        for start, end in dated, dated[::-1]:
            days = start.days_until(end)
            if len(days) and (days >= 0).mean() >= 0.9 and np.median(days) >= 1:
                guess.give("start", start, _BY_CELLS)
                guess.give("end", end, _BY_CELLS)


def _settle_paths(guess: Guess) -> None:
    """A path is read only for what no column gives."""
    lacks_time = not guess.has("datetime", "date", "start")
    if not guess.is_told("path") and (lacks_time or not guess.has("path")):
        named = [guess[role] for role in ("path", "recording") if role in guess.roles]
        needed = lacks_time or not guess.has(*UNIT)
        for column in [own for own in (*named, *guess.spare) if needed and own.has_named_times][:1]:
            guess.give("path", column, _BY_WORDS)
    if guess.is_told("path") and not guess.is_told("site") and not lacks_time:
        guess.drop("site")
    if guess.has("site", "deployment") and not lacks_time:
        guess.drop("path", "root")


def _settle_species(guess: Guess) -> None:
    """Tables of sites and deployments may mention a species, or a date, in passing."""
    if guess.is_told("species") and holds_detections(guess["species"]):
        guess.drop("species")  # a column of one species' detections, as the user named it
    is_period = guess.roles.keys() >= {"start", "end"} and not guess.has("datetime", "date")
    is_deployment = is_period and guess["start"].usual_days_until(guess["end"]) > 1
    is_undated = not guess.has("datetime", "date", "start", "path", "detected", "visit")
    if is_deployment or (guess.unit and is_undated):
        guess.drop(*SPECIES, unless_listed=True)
    if guess.unit and not repeats(guess.unit) and not guess.has(*SPECIES):
        guess.drop(*WHEN, "visit", "effort", unless_listed=True)
        if not guess.roles.keys() >= {"start", "end"}:
            guess.drop(*PERIOD, unless_listed=True)
    if guess.has("genus") and not (guess.has("species") and _holds_epithets(guess["species"])):
        guess.drop("genus")


def _holds_epithets(column: Column) -> bool:
    return sum(own.islower() and " " not in own for own in column.values) > len(column.values) / 2


def _holds_verdicts(guess: Guess) -> bool:
    """Beside no score, a tick box such as `verified` that is never blank says who has looked."""
    if guess.has("confidence") or not guess.has(*SPECIES) or not guess.has(*WHEN):
        return True
    if guess["verdict"].key in ("verdict", "correct", "iscorrect", "truepositive"):
        return True
    cells = guess.table.load([guess.roles["verdict"]]).iloc[:, 0]
    return bool(cells.isna().any() and cells.nunique() > 1)
