"""The parts of the Verify screen."""
