"""The entry points, for Raw, Epochs, arrays and streams.

A call of ``clean_raw`` or ``clean_epochs`` takes four steps, each in the file of its
name: ``check`` the arguments, ``plan`` each channel's spans, ``run`` the engine, and
``record`` what it did.
"""
