"""Classical variance reduction: choose where to draw, then combine the values.

Each method is a function of a user's integrand, made of two steps that can be called apart: one
draws points and knows nothing of their values, and one combines values and draws nothing.
"""
