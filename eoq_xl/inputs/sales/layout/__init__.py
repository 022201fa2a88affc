"""What the first rows tell: whether a table is a history, and which column is what."""
