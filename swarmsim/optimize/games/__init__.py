"""Games in strategic form, and their Nash equilibria."""
