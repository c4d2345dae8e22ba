"""How the records follow from occupancy. The Stan is in stan/observation."""
