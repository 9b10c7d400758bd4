"""Bidding from a desk's own tools: the HTTP API, its tokens, and bid files.

All are thin callers of the services and role views that the pages use.
"""
