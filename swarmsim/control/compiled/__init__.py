"""Compiling a controller with Numba.

A robot's fields are a row of 8-byte words, the shared ones first (`layout`). In compiled code `self` is a
record over that row, with the class's methods attached to its type (`types`, `helpers`, `references`). One
loop calls the hooks of all robots (`loop`, `passing`). When it fails, the failing call is repeated in plain
Python to find the line (`swarm`).

A controller's functions go through a `pipeline` of their own, which adds what Numba lacks (`rewriting`,
`everyday`, `operators`, `vec`) and leaves all other Numba code in the process as it was.
"""
