"""The only code that reads or writes Raw, Epochs, Annotations and provenance."""
