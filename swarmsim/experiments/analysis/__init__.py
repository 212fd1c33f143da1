"""Statistics of a batch's rows."""
