"""Checking a classifier: which clips to listen to, their sound, and the verdicts on them."""
