"""One module for each kind of fit of an output against its inputs, and their stacking."""
