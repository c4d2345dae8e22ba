"""The parts of the Activity screen."""
