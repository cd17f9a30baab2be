"""Where a basis comes from: the choice among given ones, the search, its completion and the store."""
