"""The catch equation, and the F that meets a limit."""
