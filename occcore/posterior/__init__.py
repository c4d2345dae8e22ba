"""The model in NumPy, evaluated at the draws: what every later analysis is built from."""
