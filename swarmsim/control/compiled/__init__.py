"""Compiling a controller with Numba. All of Numba's extension machinery is in this package.

A robot's fields are a row of 8-byte words, the shared ones first (`layout`). In compiled code `self` is a
record over that row, with the class's methods attached to its type (`types`). One loop calls the hooks of
all robots (`loop`). When it fails, the failing call is repeated in plain Python to find the line (`swarm`).
"""
