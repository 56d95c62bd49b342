"""The only code that can say `nonlocal`, `conditional` or `local`. Start reading at `judge`."""
