"""One module for each numerical rule of the workflow, with `run(spec, inputs, outputs)`."""
