"""The base of every validated, serialisable value."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from occcore.base.errors import InputError


class Value(BaseModel):
    """Immutable, strict about unknown fields, and plain-spoken about bad ones."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def parse(cls, fields: Any, source: str = "Settings") -> Self:
        """Validate `fields`, naming `source` and the faulty field in any error."""
        try:
            return cls.model_validate(fields)
        except ValidationError as error:
            faults = [
                ": ".join(filter(None, [".".join(map(str, fault["loc"])), fault["msg"]]))
                for fault in error.errors()
            ]
            reason = "; ".join(faults).replace("Value error, ", "")
            raise InputError(f"{source}: {reason}") from None

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return self.parse({**dict(self), **changes})
