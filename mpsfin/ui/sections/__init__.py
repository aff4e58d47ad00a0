"""Internal: parts of pages that are long or shared."""
