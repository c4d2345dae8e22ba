"""A built wheel and a git URL, each installed outside the checkout and used as a newcomer would."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import occcore
from tests.browser.driver import server
from tests.support import BRIEF, ROOT

pytestmark = pytest.mark.skipif(
    not os.environ.get("CI"), reason="it downloads every dependency; set CI=1 to run it"
)


def run(*line, **options):
    ended = subprocess.run(list(map(str, line)), capture_output=True, **options)
    assert ended.returncode == 0, ended.stderr.decode(errors="replace")
    return (ended.stdout + ended.stderr).decode(errors="replace").strip()


def newest_python():
    candidates = [
        sys.executable,
        *filter(None, (shutil.which(f"python3.{n}") for n in range(12, 30))),
    ]
    if pyenv := shutil.which("pyenv"):
        candidates += Path(run(pyenv, "root")).glob("versions/3.*/bin/python")
    asked = ["-c", "import sys; print(sys.version_info.minor)"]
    minors = {own: subprocess.run([own, *asked], capture_output=True).stdout for own in candidates}
    return max(minors, key=lambda own: int(minors[own] or 0))


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run("git", "clone", "-q", ROOT, folder / "clone")  # what is committed, as the git URL gives
    run(sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", folder, folder / "clone")
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def scripts(tmp_path_factory):
    """The programs of a new environment. Every other test runs on this Python."""
    folder = tmp_path_factory.mktemp("install") / "programmes installés"
    run(newest_python(), "-m", "venv", folder)
    yield folder / ("Scripts" if os.name == "nt" else "bin")
    shutil.rmtree(folder)


def install(scripts, source):
    """The hash of every file that it brings, the command and the list of dependencies included."""
    pip = [scripts / "python", "-m", "pip"]
    run(*pip, "uninstall", "-y", "occcore")
    run(*pip, "install", "-q", "--no-compile", source)
    (record,) = scripts.parent.glob("**/occcore-*.dist-info/RECORD")
    return sorted(own for own in record.read_text("utf-8").splitlines() if "direct_url" not in own)


def test_it_opens_the_dashboard_fits_and_reports(scripts, wheel, tab, tmp_path, monkeypatch):
    """Both sources give the very same files, so one run tests both."""
    home, from_git = tmp_path / "mes études", install(scripts, f"git+{ROOT.as_uri()}")
    assert any("trend.stan,sha256=" in line for line in from_git)
    assert install(scripts, wheel) == from_git
    monkeypatch.setenv("XDG_CACHE_HOME", str(home / "cache"))
    with server(home, program=[scripts / "occcore"]) as (address, _):
        tab.open(address)
        assert "Open the forest sample" in tab.text
        tab.press("Open the city sample")
        tab.wait_for("Coyote most likely colonizes new sites in Fall")
    monkeypatch.setenv("PYTHONWARNDEFAULTENCODING", "1")
    said = run(scripts / "occcore", "report", "studies/sample-city", "--out", "é.html", cwd=home)
    assert "Fall is the best time" in (home / "é.html").read_text("utf-8")
    assert not [
        line for line in said.splitlines() if "EncodingWarning" in line and "occcore" in line
    ]
    (home / "spec.json").write_text(json.dumps({"species": "raccoon", "sampler": BRIEF}))
    run(scripts / "occcore", "fit", "studies/sample-city", "--spec", "spec.json", cwd=home)
    newest = occcore.list_fits(home / "studies" / "sample-city")[0]
    assert newest.diagnostics.draws == BRIEF["chains"] * BRIEF["draws"]
