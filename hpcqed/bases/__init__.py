"""Where a basis comes from: the choice among those at hand, its parts, the loop that grows them, and the store."""
