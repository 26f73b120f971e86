"""The algorithm of Theorem 24, with its constants as parameters. docs/near-optimal.md derives its guarantee."""
