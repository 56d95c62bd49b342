"""Results for people: text, plots and inequalities."""
