"""The pieces of a chart in SVG: axes, and the marks on them."""
