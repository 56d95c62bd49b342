"""What a local model must obey: strategy spaces, their rows, and the program that they make."""
