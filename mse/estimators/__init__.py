"""Estimators, on arrays. Each serves both the user's own data and the closed loop."""
