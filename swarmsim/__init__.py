"""A multi-robot source-localization simulator."""

__version__ = "0.1.0"
