"""The hooks, what plugins offer through them, and the registry."""
