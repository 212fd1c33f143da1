"""Free-flying optimizers in their published form. Only the names in `__all__` are public."""

from swarmsim.optimize.search import Optima, find_optima

__all__ = ["Optima", "find_optima"]
