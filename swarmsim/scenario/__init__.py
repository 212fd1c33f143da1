"""Scenario files: the schema, reading, and error messages. Internal."""
