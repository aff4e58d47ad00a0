"""Internal: Plotly figures, one module for each page. They draw; they compute nothing."""
