import json
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pandas as pd
import pytest

import occcore
from occcore.study.corrections import ShiftClock
from tests.support import add_shifts, small_study, tiny_study


def test_a_study_opens_as_it_was_saved(tmp_path):
    study = tiny_study().changed(
        corrections=[ShiftClock(unit="A", hours=3)], settings={"survey_days": 3}
    )
    occcore.save_study(study, tmp_path / "ma forêt")
    opened = occcore.open_study(tmp_path / "ma forêt")
    assert opened.info == study.info
    for (_, found), (_, expected) in zip(
        opened.as_read.items(), study.as_read.items(), strict=True
    ):
        pd.testing.assert_frame_equal(found, expected, check_categorical=False)


def test_a_folder_of_other_files_is_left_alone(tmp_path):
    (tmp_path / "thesis.docx").write_text("precious")
    with pytest.raises(occcore.InputError, match="holds other files"):
        occcore.save_study(tiny_study(), tmp_path)
    assert [file.name for file in tmp_path.iterdir()] == ["thesis.docx"]


def test_a_newer_study_is_neither_read_nor_replaced(tmp_path):
    (tmp_path / "study.json").write_text(json.dumps({"format_version": 99}))
    with pytest.raises(occcore.InputError, match=r"newer occcore \(format 99"):
        occcore.open_study(tmp_path)
    with pytest.raises(occcore.InputError, match="newer occcore"):
        occcore.save_study(tiny_study(), tmp_path)


def test_saving_again_replaces_the_tables(tmp_path):
    for study in (tiny_study(), small_study()):
        occcore.save_study(study, tmp_path)
    assert len(occcore.open_study(tmp_path).sites) == 24
    assert len(list(tmp_path.glob("tables-*"))) == 2  # these, and those to undo to


def test_writers_in_several_processes_lose_nothing(tmp_path):
    occcore.save_study(tiny_study(), tmp_path)
    with ProcessPoolExecutor(3, get_context("spawn")) as pool:
        list(pool.map(add_shifts, [tmp_path] * 3, "ABC"))
    assert len(occcore.open_study(tmp_path).info.corrections) == 60
