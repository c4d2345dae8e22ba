// The gamma terms of counts that share one shape need only the counts' histogram.
shared data {
  int<lower=1> H; // distinct counts
  vector[H] count_value;
}
data {
  vector[H] count_frequency;
}
likelihood {
  observed += dot_product(count_frequency, lgamma(count_value + shape) - lgamma(shape){{ " - count_value * log(shape)" if is_linear | default(true) }});
}
