"""Studies, each made of several commands."""
