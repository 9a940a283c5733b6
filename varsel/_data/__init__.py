"""From what users pass to a checked Problem."""
