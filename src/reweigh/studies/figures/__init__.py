"""One function a figure: it takes the results of a study and returns a Matplotlib figure."""
