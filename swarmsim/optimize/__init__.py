"""Free-flying optimizers in their published form, with test problems and games."""
