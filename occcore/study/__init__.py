"""A study: what was read, the user's corrections, and what follows from the two."""
