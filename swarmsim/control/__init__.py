"""The Controller interface, and the loading, compiling and checking of controllers. Internal."""
