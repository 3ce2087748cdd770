"""Charts in SVG: their layout, their axes, and the marks on them."""
