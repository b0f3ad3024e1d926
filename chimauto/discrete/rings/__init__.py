"""The layouts of a ring."""
