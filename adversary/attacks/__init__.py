"""The searches for job sequences that hurt one player."""
