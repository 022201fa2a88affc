"""The cell functions, free of xlwings: ranges of values in, ranges of results out."""
