"""A quick few of the options that `python -m benchmarks.recovery` goes through."""

import pandas as pd
import pytest

from benchmarks.recovery import recover


@pytest.mark.thorough
def test_options_are_recovered_from_simulated_truth():
    options = ["negbin-boom-bust", "continuous-time", "changing-covariates", "joint"]
    found = pd.concat(recover((option, seed)) for seed, option in enumerate(options))
    assert len(found) > 60
    assert found["covered"].mean() >= 0.87  # three standard errors below 95%
    coefficients = found[found["parameter"].str.startswith("detection[")]
    assert coefficients["narrowing"].max() < 0.6
    assert (
        (coefficients["median"] - coefficients["truth"]).abs()
        < coefficients["upper"] - coefficients["lower"]
    ).all()
