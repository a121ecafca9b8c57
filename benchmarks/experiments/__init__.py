"""One module per paper.

Each has ``trials(person, rng)``, which yields one dict per method and trial, and
``judge(trials)``, which turns all of those into a table and a list of claims.
"""
