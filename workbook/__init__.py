"""Builds template.xlsx. Run `python -m workbook.build` after changing anything here."""
