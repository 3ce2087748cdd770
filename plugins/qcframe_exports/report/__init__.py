"""One HTML page with no scripts and nothing to fetch: charts are inline SVG, and pictures inline PNG."""
