"""`swarmsim tune`: searching a controller's parameters, and testing the result on other seeds."""
