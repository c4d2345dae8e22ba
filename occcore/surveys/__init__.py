"""From a study to the arrays a model sees: seasons, survey bins, effort and counts."""
