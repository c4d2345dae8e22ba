// The intercepts' priors are on the community's, or on the one species' own.
vector[n_parts + 1] top_level = append_row(intercept[1 : n_parts, 1], intercept[4, 1]);
if (is_joint) {
  real rho = tanh(intercept_correlation_raw[1]);
  top_level = community_intercept;
  log_prior += prior_correlation * log1m(square(rho));
  log_hierarchy += species_intercepts_log_density(intercept, community_intercept,
                                                  tail(scale, n_parts + 1), rho);
}
for (part in 1 : n_parts) {
  log_prior += prior_log_density(top_level[part : part], prior_intercept[part]);
}
log_prior += prior_log_density(tail(top_level, 1), prior_intercept[4]);
