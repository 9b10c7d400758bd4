"""The HTTP API: a thin caller of the services and role views that the pages use."""
