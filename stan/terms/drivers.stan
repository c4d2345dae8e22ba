// Another species' presence changes gains, losses and detection. Its mean at a site and its mean in
// a season have weights of their own, since shared habitat and shared good years are no effect.
shared data {
  int<lower=3> n_driver_effects;
  int<lower=1> n_driver_weights;
}
parameters {
  vector<multiplier=0.3>[n_driver_effects] driver_effect;
  vector<multiplier=0.6>[n_driver_weights - n_driver_effects] driver_likeness;
}
transformed parameters {
  vector[n_driver_weights] driver_weight = append_row(driver_effect, driver_likeness);
  log_prior += {{ prior("driver_effect", "driver_effect") }};
  log_hierarchy += std_normal_lpdf(driver_likeness);
}
{{ use("terms/linear", name="driver") }}
