"""Rows of cells to items, and items to result tables. It knows no files and no Excel."""
