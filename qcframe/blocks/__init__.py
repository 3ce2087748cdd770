"""Floor 5, building blocks for methods: the SCF, response theory and packed integrals."""
