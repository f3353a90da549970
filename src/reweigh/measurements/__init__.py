"""What was measured of the real thing, from the tables that people have to checked readings."""
