"""A built wheel, installed outside the checkout."""

import json
import subprocess
import sys

from tests.support import BRIEF, ROOT, command


def test_the_wheel_carries_its_dashboard_samples_and_stan_programs(tmp_path):
    target = tmp_path / "programmes installés"
    install = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", target, ROOT]
    subprocess.run(install, check=True)
    script = f"""
import json, sys
sys.path.insert(0, {str(target)!r})
import occcore
from occcore import locations, samples
from streamlit.testing.v1 import AppTest
study = samples.CITY.install()
fit = occcore.fit(study, occcore.ModelSpec(species="coyote", observation="days", sampler={BRIEF}))
app = AppTest.from_file(str(locations.ROOT / "app.py"), default_timeout=60).run()
print(json.dumps([str(locations.ROOT), app.title[0].value, "Coyote" in occcore.report(study)]))
"""
    ended = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert ended.returncode == 0, ended.stderr
    assert json.loads(ended.stdout) == [str(target / "occcore" / "_bundled"), "occcore", True]


def test_a_shared_address_must_be_read_only():
    ended = command("--host", "127.0.0.2", "--no-browser", timeout=60)
    assert (ended.returncode, "--read-only" in ended.stderr) == (2, True)
