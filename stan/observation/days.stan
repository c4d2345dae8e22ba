// Days with a detection, of the days active. A survey is a season, and `rate` the odds of a day.
functions {
  // The log chance of `seen` days of `active` under a beta(a, b), less the terms without b
  vector beta_binomial_terms(vector seen, vector active, real a, vector b) {
    return lgamma(b + (active - seen)) - lgamma(b) - lgamma(b + a + active) + lgamma(b + a);
  }
}
{{ use("observation/records") }}
likelihood {
# if spec.patchy
  // Beta-binomial. With no floor on the odds, its terms would cancel to noise.
  vector[N] b_ordinary = shape ./ fmax(mean_of[1] * rate, 1e-7);
  vector[N] b_hot = shape ./ fmax(mean_of[2] * rate, 1e-7);
  vector[N] ordinary = beta_binomial_terms(y, cell_effort, shape, b_ordinary);
  vector[N] hot = beta_binomial_terms(y, cell_effort, shape, b_hot);
  vector[N] log_chance = either_kind(ordinary, hot - ordinary) + y .* log(shape ./ rate);
# else
  vector[N] log_chance = -cell_effort .* log1p(rate); // binomial
# endif
}
# if spec.patchy
{{ use("observation/gamma_terms") }}
# endif
{{ use("observation/states") }}
