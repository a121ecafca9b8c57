"""How far each moment of a cleaned channel can be trusted, whatever the method.

``assess`` gathers the evidence block by block, from the signal's ``bands``. It
withholds repairs that add ``new_peaks``, estimates the ``reliability`` of the others,
and finds the stretches with ``no_signal`` and the large events that are
``unexplained``. Once all blocks are done, the spectra tell a ``loose_electrode``, and
``unusable`` gives the verdicts.
"""
