"""The live page of `mse explore`. `exploration.py` simulates, and knows nothing of the page."""
