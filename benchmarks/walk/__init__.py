"""A walk through the demo's pages in every role, at laptop, desktop and phone width."""
