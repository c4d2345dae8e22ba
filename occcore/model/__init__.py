"""What is to be fitted: the spec, and the arrays that put it to the Stan program."""
