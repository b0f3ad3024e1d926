"""A second path to these names, from which users' studies may import them."""

from chimauto.studies.lab import Choices, Lab

__all__ = ["Choices", "Lab"]
