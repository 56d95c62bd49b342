"""Code that several bundled plugins share. It has no hooks."""
