"""The estimators applied to a user's tables: reading, checking and writing."""
