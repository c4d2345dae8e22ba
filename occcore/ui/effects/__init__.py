"""The parts of the Effects screen."""
