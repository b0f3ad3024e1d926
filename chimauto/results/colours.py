"""Okabe and Ito's palette, which stays distinct with any common colour blindness."""

from chimauto.results.style import BLUE, GREEN, ORANGE, PURPLE, SKY, VERMILION

__all__ = ["BLUE", "GREEN", "ORANGE", "PURPLE", "SKY", "VERMILION"]
