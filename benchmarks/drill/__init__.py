"""Auctions played through crashes. docs/faults.md describes the drill."""
