"""The built-in models, written on chimauto's public API.

The networks of two populations, and their defaults, are those of C. R. Laing, "Chimeras with
uniformly distributed heterogeneity: two coupled populations".
"""
