"""Ott and Antonsen's order parameters at complex labels."""
