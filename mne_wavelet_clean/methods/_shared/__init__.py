"""What the methods share. Nothing here is a method."""
