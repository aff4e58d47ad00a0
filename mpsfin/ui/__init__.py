"""Internal: the dashboard's shell, sidebar, background jobs and figures."""
