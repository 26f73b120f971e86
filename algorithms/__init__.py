"""The players. A rule is a plain function; a player with state subclasses `Player`."""

from algorithms.player import Player
from algorithms.priority import Priority

__all__ = ["Player", "Priority"]
