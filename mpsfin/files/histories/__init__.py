"""Internal: find the dates and the prices of a history among the cells."""
