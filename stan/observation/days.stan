// Days with a detection, of the days active. A survey is a season, and `rate` the odds of a day.
functions {
  // The log chance of `seen` days of `active` under a beta(a, b) whose mean has these odds, less the
  // terms without b. With no floor on the odds, the terms would cancel to noise.
  vector beta_binomial_terms(vector seen, vector active, real a, vector odds) {
    vector[rows(odds)] b = a * inv_sqrt(square(odds) + 1e-14);
    vector[rows(odds)] both = b + a;
    return lgamma(b + (active - seen)) - lgamma(b) - lgamma(both + active) + lgamma(both);
  }
}
{{ use("observation/records", is_linear=not spec.patchy) }}
likelihood {
# if spec.patchy
  vector[N] ordinary_odds = mean_of[1] * rate;
  vector[N] hot_odds = mean_of[2] * rate;
  vector[N] ordinary = beta_binomial_terms(y, cell_effort, shape, ordinary_odds);
  vector[N] log_chance = either_kind(ordinary, beta_binomial_terms(y, cell_effort, shape, hot_odds) - ordinary);
# else
  vector[N] log_chance = -cell_effort .* log1p(rate); // binomial
# endif
}
# if spec.patchy
{{ use("observation/gamma_terms", is_linear=false) }}
# endif
{{ use("observation/states") }}
