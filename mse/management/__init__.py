"""The management procedure: from observing the stock to the orders for the fleets."""
