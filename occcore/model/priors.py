"""The named priors that a model has: one for each slot of each term."""

from typing import TYPE_CHECKING, Any, Self

from pydantic import Field, create_model, model_validator

from occcore.base.values import Value
from occcore.model.distributions import Family, Prior
from occcore.model.registry import SLOTS

if TYPE_CHECKING:

    class _Slots(Value): ...

else:
    _fields: dict[str, Any] = {
        name: (Prior | None, Field(None, title=slot.title)) for name, slot in SLOTS.items()
    }
    _Slots = create_model("_Slots", __base__=Value, **_fields)


class Priors(_Slots):
    """None takes the preset's prior, or the default. A normal prior on an intercept is on the
    logit or log scale; any other family is on the probability or the rate itself."""

    correlation: float | None = Field(None, gt=0, title="LKJ shape of the species correlations")

    @classmethod
    def families(cls, name: str) -> list[Family]:
        return list(SLOTS[name].families)

    @model_validator(mode="after")
    def _families_suit(self) -> Self:
        for name, given in self:
            if isinstance(given, Prior) and given.family not in self.families(name):
                raise ValueError(f"the prior for {name} must be {' or '.join(self.families(name))}")
            if name == "coefficient" and given and given.a != 0:
                raise ValueError("the prior for coefficient must have mean 0")
        return self

    def of(self, name: str) -> Prior:
        """A prior that is known to be set, as all are once a spec is resolved."""
        given = getattr(self, name)
        assert isinstance(given, Prior), name
        return given
