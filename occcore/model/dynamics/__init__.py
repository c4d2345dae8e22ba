"""How occupancy changes between seasons. The Stan is in stan/dynamics."""
