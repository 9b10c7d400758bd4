"""A walk through the demo's pages in every role, at desktop and phone width."""
