"""The sweep engine: config, grid, random streams, stages and datasets."""
