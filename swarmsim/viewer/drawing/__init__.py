"""The arena as pixels."""
