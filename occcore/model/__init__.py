"""What is to be fitted: the spec, its terms, and the Stan program that they make."""
