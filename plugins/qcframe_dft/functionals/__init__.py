"""The native functionals: energy densities by family, and the recipes that mix them."""
