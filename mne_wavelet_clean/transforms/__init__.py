"""Mathematics on arrays. Nothing here knows about recordings or MNE."""
