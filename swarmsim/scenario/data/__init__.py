"""Data files, as spreadsheets, loggers, R and pandas save them."""
