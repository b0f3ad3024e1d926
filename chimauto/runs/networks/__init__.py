"""Simulations: their requests and records, and the bridges to the continuum."""
