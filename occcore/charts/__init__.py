"""Turns the analyses' tables into Altair charts and pydeck maps.

Field names are always ours; users' text appears only as values, so it cannot be misread as code.
"""
