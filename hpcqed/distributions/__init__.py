"""Where the electrons of a finished four-component state are: their density, and means of functions of a distance."""
