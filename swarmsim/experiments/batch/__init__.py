"""Which runs a batch is made of, what they read, and the folder that keeps their results."""
