// Each quiet time of year has a level of detection of its own.
shared data {
  int<lower=1> n_quiet_times;
  vector[n_quiet_times] dormancy_guess;
}
data {
  array[J] int<lower=1> quiet_time; // 1 for none
}
shared parameters {
  vector<offset=dormancy_guess>[n_quiet_times] dormancy_raw;
}
shared transformed parameters {
  vector[n_quiet_times + 1] dormancy = append_row(0, dormancy_raw);
  log_prior += {{ prior("dormancy", "dormancy_raw") }};
}
predictors {
  detection_by_survey += dormancy[quiet_time];
}
