"""Ways to search for the best plan: `annealing`, `genetic` and `sweep`. In each folder, start with `loop.py`.

A solver's loop is a *kernel*: a compiled function, which allocates nothing. All that it remembers is in two arguments,
the numbers in `run` and the arrays in `work`, so it can pause after any move. The rest is what the solvers share:

    driver        calls a kernel in short bursts, and makes a `Result` of what it found
    last_check    other plans that are tried before a run is called converged
    state         the numbers that every `run` has
    space         the plans that may be tried, and their cost
    starts        plans to start from
    spending      how a random search keeps to the budgets
    randomness    random numbers for kernels
    history       the record of a run
    progress      the progress bar
    repetition    `repeat`, which makes many runs
"""
