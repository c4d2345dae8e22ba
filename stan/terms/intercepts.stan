// The data fix each predictor's level at the average site and survey, so that is what is sampled.
// The priors are on the intercepts.
data {
  real detection_guess;
}
parameters {
  real<offset=detection_guess, multiplier=0.2> detection_level;
}
# if joint
{{ use("community/zero_sum_intercepts" if spec.as_occaru else "community/intercepts") }}
# else
parameters {
#   for own in term.intercepts[:-1]
  real<multiplier=0.4 * tightness> {{ own.name }}_level;
#   endfor
}
transformed parameters {
#   for own in term.intercepts
  real {{ own.name }}_intercept = {{ predictor(own.name ~ "_shift", own.name ~ "_level") }};
  log_prior += {{ link_prior(own.prior, own.name ~ "_intercept") }};
#   endfor
}
# endif
