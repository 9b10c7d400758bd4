"""Measurements and fault drills. They are not part of the installed product."""
