"""Whole auctions played by model bidders, on the engine alone. Free of Django."""
