"""From an assessment's tables by year and age to an assessed stock, whatever their format."""
