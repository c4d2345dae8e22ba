"""The parts of the Timing screen."""
