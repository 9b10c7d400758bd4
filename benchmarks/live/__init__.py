"""The live benchmark behind `scripts/bench`. docs/performance.md gives its method."""
