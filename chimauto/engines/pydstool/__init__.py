"""PyDSTool as an engine."""
