"""Verdicts that come with only a clip's name: in a list, or as the folder that it lies in."""

import pandas as pd

from occcore.read.parts import Part, by_key
from occcore.read.sources import Source
from occcore.read.tables import Table
from occcore.read.verdicts import is_clip_name, sorted_verdict

_NAMES = "clip clipname clipfile segment beginfile filename file filepath path beginpath recording"


def clip_column(table: Table) -> str | None:
    """The column that holds BirdNET's names of clips, whatever it is called."""
    for n, header in enumerate(table.headers):
        cells = [row[n].strip() for row in table.preview if n < len(row) and row[n].strip()]
        if cells and 2 * sum(map(is_clip_name, cells)) > len(cells):
            return header
    return None


def read_clip_list(table: Table, verdict: str, has_detections: bool) -> list[Part]:
    """No parts for a table that names no clips, or whose rows are detections in their own right."""
    clip = clip_column(table)
    roles = by_key(table, species="scientificname species commonname", site="site")
    if clip is None and not has_detections:
        clip = table.find(*_NAMES.split())
        roles |= by_key(table, seconds="seconds start starts offset", confidence="confidence score")
    return [Part.load("checks", table, roles | {"clip": clip, "verdict": verdict})] if clip else []


def read_sorted_clips(sources: list[Source]) -> Part:
    """Only their names are read."""
    paths = [source.full_name for source in sources]
    table = Table("Positive and Negative folders", ["clip"], 0, lambda: ([p] for p in paths), [])
    text = pd.DataFrame({"clip": paths, "verdict": map(sorted_verdict, paths)}, dtype="str")
    return Part("checks", table, text.set_axis(range(1, len(text) + 1)), {}, is_sorted=True)
