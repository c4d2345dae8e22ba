// Occupancy of {{ "several species" if joint else "one species" }}, assembled by occcore from these terms:
// {{ terms }}.
// Occupancy states, phases and spatial lengths on a grid are summed out. A name that ends in _raw
// or _level is what the sampler moves; the model is in terms of what is made from it.
functions {
  {{ functions }}
}
data {
  {{ data }}
}
parameters {
  {{ parameters }}
}
transformed parameters {
  real log_prior = 0; // the top-level priors
  real log_hierarchy = 0; // the effects, given their spreads
  real log_jacobian = 0; // of the changes of variable, which are only for speed
  real log_lik = 0;
  {{ outputs }}
# if joint
  {
    {{ scratch }}
    for (s in 1 : S) {
      {{ effects }}
    }
    {{ across_species }}
#   if likelihood
    for (s in 1 : S) {
      {{ likelihood }}
      log_lik += species_log_lik;
    }
#   endif
  }
# elif likelihood
  {
    {{ likelihood }}
    log_lik += species_log_lik;
  }
# endif
}
model {
  target += log_lik + log_hierarchy + log_prior + log_jacobian;
}
