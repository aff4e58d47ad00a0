"""Internal: from bytes to cells of text, and from cells to dates and numbers."""
