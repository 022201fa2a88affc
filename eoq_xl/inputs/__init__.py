"""The tables that users give, each with its fields."""
