"""The methods, the table of routes, and the one chooser among them."""
