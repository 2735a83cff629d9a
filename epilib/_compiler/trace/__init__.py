"""Run a model's functions on `symbols`, among `stand_ins` for `math.exp` and its like. Start with `tracing`."""
