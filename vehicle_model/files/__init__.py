"""Reading users' files: text, YAML, tables and units, and the base of every schema."""
