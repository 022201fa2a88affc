"""The workbook of named LAMBDAs. `python -m workbook.lambdas` builds formulas.xlsx."""
