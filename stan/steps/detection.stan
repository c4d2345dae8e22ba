// Completes site_level [I, S], and declares survey_level [J, S], their rates and expected_total.
if (n_rows[DETECTION_SITE] > 0) {
  matrix[I, S] effect = weight[first_row[DETECTION_SITE] : last_row[DETECTION_SITE]];
  site_level += effect;
  if (sum_to_zero) {
    intercept[4] += rep_row_vector(1.0 / I, I) * effect;
  }
}
matrix[J, S] survey_level = rep_matrix(0, J, S);
if (n_rows[DETECTION_SEASON] > 0) {
  survey_level += detection_season_basis
                  * weight[first_row[DETECTION_SEASON] : last_row[DETECTION_SEASON]];
}
if (n_rows[SURVEY] > 0) {
  survey_level += survey_basis * weight[first_row[SURVEY] : last_row[SURVEY]];
}
if (n_rows[DETECTION_SEASON] + n_rows[SURVEY] > 0) {
  row_vector[S] average = rep_row_vector(1, J) * (survey_weighting .* survey_level);
  survey_level -= rep_matrix(average, J);
  intercept[4] -= average;
}
if (n_dormant > 0) {
  vector[n_dormant + 1] depth = append_row(0, dormancy);
  survey_level += to_matrix(depth[dormancy_at], J, S);
  log_prior += prior_log_density(dormancy, prior_dormancy[1]);
}

matrix[I, S] site_rate = exp(site_level);
matrix[J, S] survey_rate = exp(survey_level);
matrix[(C == 0) * I * K, S] expected_total;
if (C == 0) {
  expected_total = factorised_totals(site_rate, survey_rate, effort, n_surveys);
}
