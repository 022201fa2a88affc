"""The Excel add-in: its VBA, the file that holds it, and installing and checking it."""

# Saved workbooks link to the add-in by this name, so it can never change.
ADDIN_FILE = "eoq-xl.xlam"
