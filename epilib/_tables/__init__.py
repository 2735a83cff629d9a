"""Read tables as people really save them: for `read_network`, and for the class lists of `course`.

files       from the bytes of a CSV file or a workbook to rows
headers     from rows to the one that holds the headings
tables      from there to the wanted columns
spelling    the many ways to write one name or number
totals      which rows are the sums of others
counts      from a column to numbers of people
"""
