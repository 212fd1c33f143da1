"""The classic multimodal functions, each from (n, D) points to n values."""

import numpy as np


def ackley(x: np.ndarray) -> np.ndarray:
    bowl = -20 * np.exp(-0.2 * np.sqrt(np.mean(x**2, axis=1)))
    return bowl - np.exp(np.mean(np.cos(2 * np.pi * x), axis=1)) + 20 + np.e


def rastrigin(x: np.ndarray) -> np.ndarray:
    return np.sum(x**2 + 10 - 10 * np.cos(2 * np.pi * x), axis=1)


def modified_rastrigin(x: np.ndarray) -> np.ndarray:
    return np.sum(10 + 9 * np.cos(2 * np.pi * np.array([3, 4]) * x), axis=1)


def six_hump_camel(points: np.ndarray) -> np.ndarray:
    x, y = points.T
    return (4 - 2.1 * x**2 + (x**2) ** 2 / 3) * x**2 + x * y + (4 * y**2 - 4) * y**2


def himmelblau(points: np.ndarray) -> np.ndarray:
    x, y = points.T
    return (x**2 + y - 11) ** 2 + (x + y**2 - 7) ** 2


def shubert(x: np.ndarray) -> np.ndarray:
    return np.prod(sum(j * np.cos((j + 1) * x + j) for j in range(1, 6)), axis=1)


def vincent(x: np.ndarray) -> np.ndarray:
    return np.mean(np.sin(10 * np.log(x)), axis=1)


def equal_maxima(x: np.ndarray) -> np.ndarray:
    return np.sum(np.sin(5 * np.pi * x) ** 6, axis=1)


def uneven_maxima(x: np.ndarray) -> np.ndarray:
    return equal_maxima(x**0.75 - 0.05)


def decreasing_maxima(x: np.ndarray) -> np.ndarray:
    return 0.25 ** (((x[:, 0] - 0.1) / 0.8) ** 2) * equal_maxima(x)


def uneven_decreasing_maxima(x: np.ndarray) -> np.ndarray:
    return 0.25 ** (((x[:, 0] - 0.08) / 0.854) ** 2) * uneven_maxima(x)


def five_uneven_peak_trap(x: np.ndarray) -> np.ndarray:
    corners = [0, 2.5, 5, 7.5, 12.5, 17.5, 22.5, 27.5, 30]
    return np.sum(np.interp(x, corners, [200, 0, 160, 0, 140, 0, 160, 0, 200]), axis=1)


def peaks(points: np.ndarray) -> np.ndarray:
    """MATLAB's sample surface."""
    x, y = points.T
    return (
        3 * (1 - x) ** 2 * np.exp(-(x**2) - (y + 1) ** 2)
        - 10 * (x / 5 - x**3 - y**5) * np.exp(-(x**2) - y**2)
        - np.exp(-((x + 1) ** 2) - y**2) / 3
    )
