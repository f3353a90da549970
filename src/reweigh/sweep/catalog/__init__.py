"""The tables of all that a config can name. A new entry is one function and one line here."""
