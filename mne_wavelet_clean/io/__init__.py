"""Reading and writing recordings, annotations and sidecars."""
