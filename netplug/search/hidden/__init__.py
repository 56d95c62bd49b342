"""Trees over the hidden quantities: many LPs for one verdict."""
