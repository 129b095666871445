"""A description and a style are laid out once, as a Drawing, which Plotly or matplotlib then only paints."""
