"""Builds, opens and sums up certificates. What each kind proves is decided in `checker`."""
