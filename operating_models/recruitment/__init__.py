"""Where each year's recruits come from."""
