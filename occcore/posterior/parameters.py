"""The reported parameters: their names for scripts, and their names for people."""

import re

from occcore.model.design import Design
from occcore.model.registry import REPORTED
from occcore.model.term import Arrays, Draws


def reported(design: Design, s: int, draws: Draws) -> Arrays:
    """Species s's reported parameters, each [draw]."""
    terms = design.terms_for(s)
    return {name: own for term in terms for name, own in term.parameters(draws).items()}


def in_words(parameter: str) -> str:
    if match := re.fullmatch(r"(\w+)\[(.*)\]", parameter, re.DOTALL):
        if match[1] == "dormancy":
            return f"Change of detection in {match[2]}, a quiet time"
        return f"Effect of {match[2].replace('=', ': ')} on {match[1]}"
    return REPORTED[parameter]
