"""Remembers what the user said a table's columns are, for the next table with that header."""

import json
from contextlib import suppress
from typing import Any

from occcore.base.errors import InputError
from occcore.base.locations import home
from occcore.base.storage import read_versioned, write_json
from occcore.read.columns import column_key
from occcore.read.options import ReadOptions
from occcore.read.tables import Table

FORMAT_VERSION = 1
_MOST_HEADERS = 200


def _key(table: Table) -> str:
    return json.dumps(sorted(table.headers), ensure_ascii=False)


def _saved() -> dict[str, Any]:
    with suppress(OSError, InputError, KeyError, TypeError, ValueError):
        return dict(read_versioned(home() / "answers.json", FORMAT_VERSION)["by_header"])
    return {}


def _said_of(table: Table, options: ReadOptions) -> dict[str, Any]:
    columns = {
        role: own
        for role, names in options.columns.items()
        if (own := [name for name in names if table.has(column_key(name))])
    }
    said = {"kind": options.tables.get(table.name), "roles": options.roles.get(table.name)}
    return {name: own for name, own in (said | {"columns": columns}).items() if own}


def remember(tables: list[Table], options: ReadOptions) -> None:
    """Tables that share a header but not a kind are told apart by something else, and a table is
    ignored for its own sake."""
    by_header: dict[str, list[dict[str, Any]]] = {}
    for table in tables:
        by_header.setdefault(_key(table), []).append(_said_of(table, options))
    said = {
        key: own[0]
        for key, own in by_header.items()
        if own[0] and own.count(own[0]) == len(own) and own[0].get("kind") != "ignore"
    }
    with suppress(OSError):  # the import stands even where this cannot be kept
        if said:
            kept = dict(list((_saved() | said).items())[-_MOST_HEADERS:])
            home().mkdir(parents=True, exist_ok=True)
            write_json(
                home() / "answers.json", {"format_version": FORMAT_VERSION, "by_header": kept}
            )


def recalled(tables: list[Table], options: ReadOptions) -> tuple[ReadOptions, list[str]]:
    """With earlier answers for the tables of which they say nothing; and those tables."""
    saved, names, given = _saved(), [], options
    for table in tables if saved else ():
        said = saved.get(_key(table))
        if said and not _said_of(table, given):
            with suppress(InputError, AttributeError, TypeError):
                options = options.replace(
                    columns=said.get("columns", {}) | options.columns,
                    tables=options.tables | ({table.name: said["kind"]} if "kind" in said else {}),
                    roles=options.roles | ({table.name: said["roles"]} if "roles" in said else {}),
                )
                names.append(table.name)
    return options, names
