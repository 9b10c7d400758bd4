"""The live auction: the clock, bids, pauses and the websocket."""
