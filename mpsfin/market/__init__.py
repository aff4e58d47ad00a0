"""Internal: processes, paths, contracts and their classical prices."""
