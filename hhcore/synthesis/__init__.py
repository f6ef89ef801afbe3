"""The options, the table of methods, and the choice between constructions."""
