"""Settings, loading them, and the witnesses that they choose."""
