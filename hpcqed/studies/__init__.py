"""The studies of `reproduce`. Each module has compute(runner) -> Table, text(table) and draw(table, figure)."""
