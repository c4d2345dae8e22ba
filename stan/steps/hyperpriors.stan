// The priors on spreads, correlations, length scales, amplitudes and dispersions.
for (n in 1 : (decomposition == 0) * n_scales) {
  log_prior += prior_log_density(log_scale[n : n], prior_scale[n]);
}
for (side in 1 : 2) {
  if (n_components[side] > 0) {
    vector[n_components[side]] log_variance;
    for (n in 1 : n_components[side]) {
      array[2] int at = component_scales[(side - 1) * n_components[1] + n];
      vector[at[2] - at[1] + 1] own = 2 * log_scale[at[1] : at[2]];
      // A species component is the mean of its species' variances, shared uniformly.
      log_variance[n] = log_sum_exp(own) - log(rows(own));
      log_hierarchy += sum(own - log_variance[n]);
    }
    log_prior += decomposition_log_density(log_variance, log_theta[side], decomposition == 1,
                                           prior_total_variance[side]);
  }
}
for (n in 1 : max(correlation_at)) {
  log_prior += lkj_corr_cholesky_lpdf(correlation_cholesky[n] | prior_correlation);
}
for (n in 1 : max(length_at)) {
  log_prior += prior_log_density(log_length[ : , n], prior_length[n]);
}
log_prior += prior_log_density(log_theta, prior_theta)
             + prior_log_density(log_periodic_length, prior_periodic_length)
             + prior_log_density(logit_periodic_share, prior_periodic_share)
             + prior_log_density(logit_spatial_share, prior_spatial_share)
             + prior_log_density(log_amplitude, prior_amplitude)
             + prior_log_density(to_vector(amplitude_trend), prior_amplitude_trend)
             + prior_log_density(log_amplitude_shape, prior_amplitude_shape)
             + prior_log_density(log_sd_colonization, prior_sd_season)
             + prior_log_density(log_dispersion, prior_dispersion);
