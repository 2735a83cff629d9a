"""What `sweep` does under limits: Newton's method behind a barrier, which is an interior-point method.

Plain sweeps crawl along a limit, and the more so the finer the steps, since one day's control moves all later readings.

barrier     the function that is minimised
descent     the steps, and the lowering of the barrier
search      the starts, and the verdict
newton      the tables that a step is worked out in
expansion   the first and second derivatives of each day
riccati     Newton's step from those, by one pass backward and one forward
"""
