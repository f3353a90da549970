"""From a fit to the mean, the output's law, indices and other laws, each with its error."""
