"""What an MNE object says: channel types, annotations as samples, and its data."""
