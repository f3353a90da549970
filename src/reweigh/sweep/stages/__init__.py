"""One module for each rule of the workflow, each with `run(spec, output, *inputs)`."""
