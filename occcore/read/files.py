"""Opens a file of any supported kind as tables."""

from collections.abc import Iterator

from occcore.read import workbooks
from occcore.read.formats.presence import open_pao
from occcore.read.options import ReadOptions
from occcore.read.recognise import known_keys
from occcore.read.sources import AUDIO, Source
from occcore.read.tables import Table
from occcore.read.text_files import open_text

_PREVIEWED = 24


def open_tables(sources: list[Source], options: ReadOptions) -> Iterator[tuple[Source, Table]]:
    known = known_keys(options)
    for source in sources:
        if source.suffix in workbooks.SUFFIXES:
            yield from ((source, table) for table in workbooks.open_workbook(source, known))
        elif source.suffix == ".pao":
            yield source, open_pao(source, options.encoding)
        elif source.suffix != ".json" and source.suffix not in AUDIO:
            yield source, open_text(source, known, options.encoding)


def preview_tables(sources: list[Source], options: ReadOptions) -> list[Table]:
    """The first rows of a spread of the files."""
    spread = {
        *sources[:: len(sources) // _PREVIEWED + 1],
        *sorted(sources, key=lambda source: source.name.count("/"))[:4],
    }
    chosen = [source for source in sources if source in spread]
    return [table.only_preview() for _, table in open_tables(chosen, options)]
