"""Writes reference.md from the docstrings: python -m docs.make_reference"""

import inspect
import re
from pathlib import Path
from typing import Any

import occcore

FILE = Path(__file__).with_name("reference.md")
_OPENING = """# Reference

Every public name of `occcore`, from its docstring. The tests run the examples, after
`import occcore`. `python -m docs.make_reference` writes this page.
"""


def _arguments(own: Any) -> str:
    if inspect.isclass(own):
        return ", ".join(getattr(own, "model_fields", ()))
    parts = []
    for name, given in inspect.signature(own).parameters.items():
        shown = "…" if callable(given.default) else repr(given.default)
        parts.append(name if given.default is given.empty else f"{name}={shown}")
    return ", ".join(parts)


def reference() -> str:
    entries = [_OPENING]
    for name in sorted(occcore.__all__, key=lambda own: (own.lower(), own)):
        own = getattr(occcore, name)
        text = re.sub(r"(?s)(>>> .*)", r"```python\n\1\n```", inspect.cleandoc(own.__doc__))
        entries.append(f"## {name}\n\n`{name}({_arguments(own)})`\n\n{text}\n")
    return "\n".join(entries)


if __name__ == "__main__":
    FILE.write_bytes(reference().encode())
