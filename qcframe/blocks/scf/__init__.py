"""The one SCF loop and its parts, for solvers to build on."""
