"""The lines of a history, streamed into sums by date and item."""
