"""Ordering day by day, with stock on the shelf and uncertain sales. Days are ordinals."""
