"""Recipes: what each sale of a dish uses up."""
