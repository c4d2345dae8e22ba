// Colonization rises with occupied neighbours, whose reach is a mix of a few fixed ranges.
shared data {
  int<lower=1> n_ranges;
  vector[n_ranges] log_range; // in the sites' usual spacing
  real range_blur;
}
data {
  matrix[I * K, n_ranges] nearby; // the season before, against what is usual around an empty site
}
parameters {
  real local_share_raw;
  real<multiplier=0.5> log_reach;
}
transformed parameters {
  real local_share = inv_logit(local_share_raw);
  vector[n_ranges] range_weight = softmax(-0.5 * square((log_range - log_reach) / range_blur));
  log_prior += {{ link_prior("local_share", "local_share_raw") }};
  log_prior += {{ prior("spread_reach", "log_reach") }};
}
predictors {
  colonization_by_site_season += log(inv_logit(-local_share_raw) + nearby * (local_share * range_weight));
}
