"""Checks of an installation, each of which names the cure for what it finds."""
