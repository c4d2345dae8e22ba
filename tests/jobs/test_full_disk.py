"""A real write failure: the system refuses any file past a size, as a full disk would."""

import pytest

import occcore
from occcore.fitting.store import save_fit
from tests.support import command, small_fit, small_study

resource = pytest.importorskip("resource", reason="file-size limits are not available here")


def no_room():
    resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))


def test_with_no_room_nothing_saved_is_lost(tmp_path):
    occcore.save_study(small_study(), tmp_path)
    save_fit(small_fit(), tmp_path)
    before = {file: file.read_bytes() for file in tmp_path.rglob("*.*") if file.is_file()}
    for arguments in (
        ["fit", tmp_path, "--species", "Ay", "--observation", "days"],
        ["import", "sample_data/city", "--out", tmp_path],
    ):
        ended = command(*arguments, preexec_fn=no_room)
        assert (ended.returncode, "disk has room" in ended.stderr) == (2, True), ended.stderr
    assert {file: file.read_bytes() for file in tmp_path.rglob("*.*") if file.is_file()} == before
