"""One reader for each file format. Each gives sheets of typed cells."""
