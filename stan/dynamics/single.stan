// Occupancy that never changes.
{{ use("dynamics/initial") }}
likelihood {
  vector[I] with_it = initial;
  vector[I] without_it = 1 - initial;
  for (k in 1 : K) {
    with_it = with_it .* if_present[ : , k];
    without_it = without_it .* if_absent[ : , k];
  }
  real species_log_lik = observed + sum(log(with_it + without_it));
}
