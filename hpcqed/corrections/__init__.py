"""From a no-pair energy to a measurable one: a file for each term, and `budget` for their sum."""
