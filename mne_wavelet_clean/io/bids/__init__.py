"""Reading a BIDS study and writing its derivative.

The study's own metadata is copied rather than made anew from the Raw, which would
lose whatever MNE has no field for.
"""
