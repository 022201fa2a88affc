"""Any grid of cells and some fields, to checked columns."""
