"""Partly locked populations: pieces of a spread, between edges."""
