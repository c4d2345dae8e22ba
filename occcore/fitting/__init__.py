"""Sampling a design until it converges, and keeping the result."""
