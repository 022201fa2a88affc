"""One fill, from files to files, and its report."""
