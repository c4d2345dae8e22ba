"""Answers to the questions that files can leave open."""

import re
from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from occcore.base.values import Value
from occcore.read.formats.vocabulary import ROLES
from occcore.read.path_sites import SOURCE, SOURCES

TableKind = Literal[
    "records",
    "deployments",
    "daily effort",
    "effort matrix",
    "failures",
    "covariates",
    "histories",
    "ignore",
]
MATRIX = "effort matrix"


class ReadOptions(Value):
    """Answers to what files can leave open. Each is also a flag of `occcore import`."""

    date_order: Literal["dmy", "mdy"] | None = None
    min_confidence: float | None = Field(None, ge=0, le=1)
    columns: dict[str, tuple[str, ...]] = Field(default_factory=dict)  # role: its headers
    tables: dict[str, TableKind] = Field(default_factory=dict)  # file name: what it holds
    roles: dict[str, dict[str, str]] = Field(default_factory=dict)  # file name: all its roles
    visits: int | None = Field(None, ge=1)
    timezone: str | None = None
    encoding: str | None = None
    utm_zone: str | None = None
    site_from: str = "auto"
    utc_names: bool = False  # the times in the names of recordings
    species: str | None = Field(None, min_length=1)  # of tables that name none
    strict: bool = False  # ask, where the reading looks wrong or an option has no effect
    accept: bool = False  # take the likeliest reading, though another comes close
    recall: bool = False  # use earlier answers for tables with the same header
    prefer_new: bool = False  # where a batch conflicts with the study that it is added to
    verdicts: dict[str, Literal["right", "wrong", "unsure"]] = Field(
        default_factory=dict
    )  # by label

    @field_validator("columns", mode="before")
    @classmethod
    def _roles_are_known(cls, columns: dict[str, object]) -> dict[str, object]:
        for role in columns:
            if role not in ROLES:
                raise ValueError(f"'{role}' is not a role; the roles are {', '.join(ROLES)}")
        return {role: (n,) if isinstance(n, str) else n for role, n in columns.items()}

    @field_validator("site_from")
    @classmethod
    def _source_is_known(cls, source: str) -> str:
        if not re.fullmatch(SOURCE, source):
            raise ValueError(
                f"'{source}' is not a number of folders, or any of {', '.join(SOURCES)}"
            )
        return source

    @field_validator("timezone")
    @classmethod
    def _zone_is_known(cls, name: str | None) -> str | None:
        try:
            return name and ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            raise ValueError(f"'{name}' is not a time zone such as Europe/Brussels") from None

    @field_validator("encoding")
    @classmethod
    def _encoding_is_known(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "ascii")
        except LookupError:
            raise ValueError(f"'{name}' is not an encoding such as cp1251 or shift_jis") from None
        return name
