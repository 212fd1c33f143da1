"""The arena, its sources and their fields. Internal."""
