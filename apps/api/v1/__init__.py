"""The operations of version 1. Their docstrings are the text of the reference."""
