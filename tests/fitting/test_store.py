import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import occcore
from occcore.analysis.convergence import convergence_verdict
from occcore.fitting.run import outdated
from occcore.fitting.store import fit_folder, save_fit, unreadable_fits
from occcore.study.corrections import SetCommonName, ShiftClock
from tests.support import BRIEF, fit_in_memory, small_fit, small_study

SPEC = occcore.ModelSpec(species="Ay", sampler=BRIEF)


@pytest.fixture
def folder(tmp_path):
    occcore.save_study(small_study(), tmp_path / "étude 1")
    return tmp_path / "étude 1"


def test_a_saved_fit_opens_whole(folder):
    save_fit(small_fit(), folder)
    opened = occcore.open_fit(folder, small_fit().id)
    assert opened.info == small_fit().info
    assert opened.design.id == small_fit().id
    pd.testing.assert_frame_equal(occcore.forecast(opened), occcore.forecast(small_fit()))


def test_asking_again_samples_nothing(folder):
    reports = []
    first = occcore.fit(folder, SPEC, reports.append)
    assert reports
    reports.clear()
    assert occcore.fit(folder, SPEC, reports.append).info == first.info
    assert not reports


def test_a_seed_gives_the_same_draws():
    first, second = (fit_in_memory(small_study(), **dict(SPEC)) for _ in range(2))
    np.testing.assert_array_equal(first.arrays["trace/0"], second.arrays["trace/0"])


def test_a_short_run_says_so_and_a_longer_one_converges(folder):
    short = occcore.fit(folder, SPEC)
    assert "has not converged" in convergence_verdict(short).headline
    assert not occcore.summarize(short)["species"]["Aus aus"]["cycle"]["supported"]
    assert occcore.fit(folder, SPEC.replace(sampler=SPEC.sampler.longer())).diagnostics.converged


@pytest.mark.parametrize("file", ["draws.npz", "surveys.npz", "fit.json"])
def test_a_truncated_fit_is_reported_and_can_be_replaced(folder, file):
    save_fit(small_fit(), folder)
    fit = occcore.fit(folder, SPEC)
    path = fit_folder(folder, fit.id) / file
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(occcore.InputError, match=fit.id):
        occcore.open_fit(folder, fit.id)
    assert len(occcore.list_fits(folder)) + len(unreadable_fits(folder)) == 2
    assert occcore.open_fit(folder, small_fit().id).diagnostics.converged
    assert occcore.open_fit(folder, occcore.fit(folder, SPEC).id).id == fit.id


def test_a_newer_fit_is_neither_read_nor_replaced(folder):
    path = fit_folder(folder, occcore.fit(folder, SPEC).id) / "fit.json"
    path.write_text(json.dumps({"format_version": 99}))
    with pytest.raises(occcore.InputError, match="newer occcore"):
        occcore.fit(folder, SPEC)
    assert "99" in path.read_text()


def test_a_fit_is_marked_once_its_data_or_settings_change():
    study, info = small_study(), small_fit().info
    assert outdated(info, study) is None
    assert (
        outdated(info, study.changed(corrections=[SetCommonName(species="Aus aus", common="A")]))
        is None
    )
    assert "data changed" in outdated(
        info, study.changed(corrections=[ShiftClock(unit="S01", hours=200)])
    )
    assert "survey settings" in outdated(info, study.changed(settings={"survey_days": 3}))


def test_a_fit_is_saved_though_windows_refuses_the_first_renames(tmp_path, monkeypatch):
    refusals, replace = [], Path.replace

    def refusing(source, target):
        if source.is_dir() and len(refusals) < 3:
            refusals.append(source)
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    save_fit(small_fit(), tmp_path)
    assert len(refusals) == 3 and occcore.open_fit(tmp_path, small_fit().id).id == small_fit().id
