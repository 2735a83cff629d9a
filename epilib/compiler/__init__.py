"""From a model's plain Python functions to fast kernels. None of it is needed to follow the book.

    symbols, tracing              run the functions once on symbols, and record the arithmetic in a `graph`
    stand_ins, surroundings       let them do so though they call `math.exp` or `max`
    array_recorder, vectors       do the same for a large model, a whole array at a time
    derivatives                   applies the chain rule backwards through that record
    codegen, loops, model         write the record out as loops over the days, and compile them
    lanes                         lets such a loop cost several plans at once
    jit, elementary, linear       numba's settings and cache, and the few functions that the loops call

docs/architecture.md gives the reasons.
"""
