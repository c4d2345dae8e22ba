"""The user's map layers, the covariates that they give, and the base map."""
