"""Internal: the roles of columns, guessed from their headings or given by the user."""
