"""Running the service: readiness, metrics, backup and restore."""
