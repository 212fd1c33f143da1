"""One optimizer to a file. Each takes an objective and a generator, and returns the points it ends with."""
