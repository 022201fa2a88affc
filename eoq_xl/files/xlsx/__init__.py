"""Editing an .xlsx inside its zip, so that every other part is copied untouched."""
