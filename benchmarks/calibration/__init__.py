"""Simulates surveys with known truth, refits them as the app would, and counts what is right."""
