"""The ways to describe a model. Each is a `Method`, and `choice` picks one for a run."""
