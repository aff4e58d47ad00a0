"""Internal: bring each layout of quotes into one form, a row of text for each quote."""
