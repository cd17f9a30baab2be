"""Assembly and conditioning of the metric, h1, h2, Coulomb and Breit matrices."""
