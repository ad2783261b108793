"""Users' heuristics: plain Python functions that are compiled into the search loop.

definition.py   the decorator, and a heuristic's parameters
files.py        loading FILE:FUNCTION, with the user's modules that it imports
source.py       the syntax tree of a function
program.py      gathers a heuristic's functions into a rule for the loop
translator.py   rewrites one function: `variable.breaks` becomes a call of an operation, and every index is checked
trees.py        the templates and searches that this needs
operations.py   those operations, on the types of `values.py`
setup.py        runs the heuristic's `setup`
search.py       runs the compiled rule
plain.py        runs the same functions as plain Python instead, for `debug=True`
messages.py     turns a failure into one message with the user's file and line
"""
