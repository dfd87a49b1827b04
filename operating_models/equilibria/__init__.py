"""What a stock settles to under steady fishing."""
