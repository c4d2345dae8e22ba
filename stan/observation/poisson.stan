// Poisson counts. Under patchy detection, a negative binomial total that a multinomial shares out.
{{ use("observation/records") }}
{{ use("observation/expected") }}
likelihood {
# if spec.patchy
  vector[N] shape = shape_by_time[surveyed_time];
  vector[N] log_chance = patchy_totals(total, expected, shape, mean_of);
# else
  vector[N] log_chance = -expected;
# endif
}
# if spec.patchy
{{ use("observation/gamma_terms") }}
# endif
{{ use("observation/states") }}
