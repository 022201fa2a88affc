"""The tables that users get."""
