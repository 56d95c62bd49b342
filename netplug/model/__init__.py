"""Networks, and the behaviors on them."""
