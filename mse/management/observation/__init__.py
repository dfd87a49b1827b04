"""How the true stock looks to its managers."""
