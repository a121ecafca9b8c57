"""What a call hands back: its log, its provenance and its warnings."""
