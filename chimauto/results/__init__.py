"""Results as users see them: tables, plots and files. Nothing here needs sympy."""
