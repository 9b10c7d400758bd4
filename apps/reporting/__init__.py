"""Reports, charts, exports and the signed record."""
