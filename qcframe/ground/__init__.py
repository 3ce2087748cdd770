"""Floor 1, the ground: errors, units, elements, arrays, resources, linear algebra and differentiation."""
