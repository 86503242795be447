"""One module for each peer, with the cases in which it meets liveedge."""
