"""The demo: auctions with robots, and a way in without a password."""
