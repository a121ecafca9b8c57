"""Raw, Epochs, arrays and streams: the layer that knows MNE.

A call of ``clean_raw`` or ``clean_epochs`` takes three steps: ``call`` checks the
arguments, ``plan`` finds each channel's spans, and ``run`` cleans and records.
"""
