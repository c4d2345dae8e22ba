from importlib import import_module

import pytest

from occcore.base.moved import NOW_AT


@pytest.mark.parametrize("old", NOW_AT)
def test_a_released_module_name_gives_the_module_itself(old):
    assert import_module(f"occcore.{old}") is import_module(f"occcore.{NOW_AT[old]}")


def test_from_imports_of_released_names():
    from occcore.errors import InputError

    from occcore import shelf

    assert InputError is import_module("occcore").InputError
    assert shelf.known_studies() == []
