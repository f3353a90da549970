"""The known law of the controls, their normal scores, and laws written as text."""
