"""The terms of the predictors. Each has its Stan in stan/terms."""
