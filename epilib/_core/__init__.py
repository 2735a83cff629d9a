"""What the public modules share. None of it is needed to follow the book.

aliases      names for the types that recur
checks       of any function's arguments
arguments    of a `Problem`'s
labels       pandas' labels, by which values are put in order
grid         controls that take only some values
people       guards against negative people
view         a problem as its kernels see it
storage      a problem as a pickle holds it
"""
