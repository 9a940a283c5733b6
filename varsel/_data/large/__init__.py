"""Tables that need not fit in memory: which they are, and which methods take them."""
