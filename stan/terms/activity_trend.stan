// Detection at occupied sites changes over the years. The data fix the slope of all the effects in
// time together, so that is what is sampled. The prior is on the trend's own part.
data {
  vector[J] activity_years; // from the surveys that fix the level of detection
  real activity_slope_error; // roughly
}
parameters {
  real activity_slope_raw;
}
transformed parameters {
  real detection_trend = {{ predictor("detection_trend_shift", "activity_slope_error * activity_slope_raw") }};
  log_prior += {{ prior("activity_trend", "detection_trend") }};
}
predictors {
  detection_by_survey += detection_trend * activity_years;
}
