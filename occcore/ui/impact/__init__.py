"""The parts of the Impact screen."""
