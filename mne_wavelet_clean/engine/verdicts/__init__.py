"""How far each moment of a cleaned channel can be trusted, whatever the method.

``assess`` gathers the evidence block by block: the expected ``reliability`` of each
repair, and the stretches with ``no_signal``. Once all blocks are done, ``unusable``
turns it into verdicts, and looks for a ``loose_electrode``.
"""
