"""Writing results: CSV, edits inside an .xlsx's zip, and edits through openpyxl."""
