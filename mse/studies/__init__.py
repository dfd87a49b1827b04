"""What can be done with a scenario."""
