"""Predictions for land that was not surveyed."""
