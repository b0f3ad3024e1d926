"""A second path to these names, from which users' studies may import them."""

from chimauto.studies.study import Found, Plate, Printed, Study, load_study

__all__ = ["Found", "Plate", "Printed", "Study", "load_study"]
