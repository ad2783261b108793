"""Result folders: saving the outcome of each run, and finding the stored results that a plan can reuse.

An *attempt* is a stored outcome together with the limits that it ran under. One run can have several attempts, for
example after its time limit was raised.
"""
