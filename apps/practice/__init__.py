"""Robots, mock auctions, simulation and the demo."""
