"""Opens a file of any supported kind as tables."""

from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

from occcore.errors import InputError
from occcore.read import workbooks
from occcore.read.formats.presence import open_pao
from occcore.read.options import ReadOptions
from occcore.read.paths import read_paths
from occcore.read.recognise import known_keys, read_table
from occcore.read.sources import AUDIO, Source
from occcore.read.tables import Table
from occcore.read.text_files import open_text


def open_tables(sources: list[Source], options: ReadOptions) -> Iterator[tuple[Source, Table]]:
    known = known_keys(options)
    for source in sources:
        if source.suffix in workbooks.SUFFIXES:
            yield from ((source, table) for table in workbooks.open_workbook(source, known))
        elif source.suffix == ".pao":
            yield source, open_pao(source, options.encoding)
        elif source.suffix != ".json" and source.suffix not in AUDIO:
            yield source, open_text(source, known, options.encoding)


def preview_paths(sources: list[Source], options: ReadOptions) -> pd.DataFrame:
    """path, site and time, from the first rows of a spread of files; empty if none has paths."""
    texts = [source for source in sources if source.suffix not in workbooks.SUFFIXES]
    spread = {
        *texts[:: len(texts) // 12 + 1],
        *sorted(texts, key=lambda source: source.name.count("/"))[:4],
    }
    parts = []
    for _, table in open_tables([source for source in texts if source in spread], options):
        with suppress(InputError):
            parts += read_table(table.only_preview(), options)[1]
    try:
        notes = read_paths(parts, options.site_from)
    except InputError as error:
        return pd.DataFrame({"problem": [str(error)]})
    return pd.DataFrame([row for note in notes for row in note.rows[:6]])
