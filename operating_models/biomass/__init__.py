"""The models without ages."""
