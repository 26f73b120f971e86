"""The game and the minimax engine. Internal: the public API is in `adversary` and `algorithms`."""
