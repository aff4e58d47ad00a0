"""Internal: one module for each process, with its time step and its European price."""
