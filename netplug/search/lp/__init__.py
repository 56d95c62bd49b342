"""The LP of one box, and ways to solve a large one sooner."""
