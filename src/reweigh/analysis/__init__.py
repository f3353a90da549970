"""The library's doors: `analyze`, `fit` and `estimate`, and the loop of rounds."""
