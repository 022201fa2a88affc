"""Files to rows of cells, and result tables to files."""
