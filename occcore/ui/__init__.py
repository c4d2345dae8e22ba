"""Shared widgets and session state. Only this package, app.py and pages/ import Streamlit."""
