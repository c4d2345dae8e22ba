"""One finding about the data."""

from dataclasses import dataclass, field

import pandas as pd

from occcore.study.corrections import Correction
from occcore.study.study import Note

MOST_FIXES = 30  # suggested for one finding


@dataclass(frozen=True)
class Problem:
    kind: str
    count: int
    message: str  # what was found
    action: str  # what was done about it
    rows: pd.DataFrame
    serious: bool = True  # False for routine housekeeping
    fixes: list[Correction] = field(default_factory=list)
    sets_aside: bool = False  # whether `count` is records or summary rows left out

    @classmethod
    def from_note(cls, note: Note) -> "Problem":
        rows = pd.DataFrame(list(note.rows))
        return cls(note.kind, note.count, note.message, note.action, rows, note.serious)
