"""From the text of a question to a tree, and the algebra of such trees."""
