"""The parts of the Fit screen."""
