"""The parts of the What if screen."""
