"""A sales history, from a till export or a stock ledger in any usual layout."""
