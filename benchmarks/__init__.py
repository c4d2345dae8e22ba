"""Speed and calibration studies. docs/performance.md and docs/validation.md hold their results."""
