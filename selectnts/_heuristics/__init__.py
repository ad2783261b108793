"""Users' heuristics: plain Python functions that are compiled into the search loop.

definition.py   the decorator, and a heuristic's parameters
files.py        loads FILE:FUNCTION, with the user's modules that it imports
source.py       finds the syntax tree of a function
program.py      combines a heuristic's functions into a rule for the loop
translator.py   rewrites one function: `variable.breaks` becomes a call of an operation, and every index is checked
trees.py        builds and inspects syntax trees for the translator
operations.py   the operations that the translated code calls
values.py       the numba types of variables, clauses and lists
setup.py        runs the heuristic's `setup`
search.py       runs the compiled rule
plain.py        runs the same functions as plain Python instead, for `debug=True`
messages.py     turns a failure into one message with the user's file and line
"""
