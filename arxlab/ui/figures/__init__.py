"""Figure builders: results in, a plotly figure out."""
