"""Slater functions as contracted Gaussians, so that the Gaussian engine gives their integrals."""

from functools import lru_cache
from math import factorial

import numpy as np

_PRIMITIVES = 18


@lru_cache(maxsize=256)
def gaussian_expansion(
    n: int, l: int, zetas: tuple[float, ...], weights: tuple[float, ...]
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Exponents and coefficients that fit Σ w N r^(n−1) exp(−ζr), by least squares on even-tempered Gaussians."""
    r = np.geomspace(1e-4 / max(zetas), 60 / min(zetas), 600)
    volume = r**1.5  # the square root of r² dr, on a logarithmic grid
    target = sum(
        weight * (2 * zeta) ** (n + 0.5) / factorial(2 * n) ** 0.5 * r ** (n - 1) * np.exp(-zeta * r)
        for zeta, weight in zip(zetas, weights, strict=True)
    )
    tightest = 400 / n**3 if n == l + 1 else 100 / n**3
    exponents = np.geomspace(tightest * max(zetas) ** 2, 0.02 / n * min(zetas) ** 2, _PRIMITIVES)
    gaussians = (volume * r**l)[:, None] * np.exp(-np.outer(r**2, exponents))
    coefficients = np.linalg.lstsq(gaussians / np.linalg.norm(gaussians, axis=0), volume * target)[0]
    return tuple(exponents), tuple(coefficients / np.linalg.norm(volume * target))
