"""Finding each robot's nearest neighbors."""
