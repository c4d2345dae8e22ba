// For species s: declares observed, the log likelihood of the site-seasons with a detection, and
// the weights of the two states in the others, log_if_present and if_absent [I, K].
real observed = log_lik_constant[s] + dot_product(site_total[ : , s], site_level[ : , s])
                + dot_product(survey_total[ : , s], survey_level[ : , s]);
vector[I * K] log_miss;
if (C == 0) {
  log_miss = -expected_total[ : , s];
} else {
  vector[I] own_site_rate = site_rate[ : , s];
  vector[J] own_survey_rate = survey_rate[ : , s];
  real dispersion = 1;
  if (observation == 3) {
    // Past this it is Poisson, and the terms below would cancel to noise.
    dispersion = exp(fmin(log_dispersion[s], 18));
    own_site_rate /= dispersion;
  }
  vector[C] rate = own_site_rate[cell_site] .* own_survey_rate[cell_survey];
  if (varies_by_cell || n_rows[RESIDUAL] > 0) {
    vector[C] cell_level = rep_vector(0, C);
    if (varies_by_cell) {
      cell_level += X_cell * coefficient[first_column[4] : N, s];
    }
    if (n_rows[RESIDUAL] > 0) {
      cell_level += residual[ : , s];
    }
    rate = rate .* exp(cell_level);
    observed += dot_product(y[ : , s], cell_level);
  }
  if (observation == 1) {
    log_miss = -site_season_sums(cell_effort[ : , s] .* log1p(rate), group_at);
  } else if (observation == 2) {
    log_miss = -site_season_sums(cell_effort[ : , s] .* rate, group_at);
  } else {
    vector[C] grown = 1 + cell_effort[ : , s] .* rate;
    log_miss = -dispersion * site_season_sums(log_of_groups(grown, W), group_at);
    if (n_positive[s] > 0) {
      array[n_positive[s]] int positive = positive_cell[s, 1 : n_positive[s]];
      observed += negbin_gamma_terms(dispersion, count_value, count_frequency[ : , s])
                  - dot_product(y[positive, s], log(grown[positive]));
    }
  }
}
// A site-season with a detection is occupied, so its terms leave the forward pass.
observed += dot_product(detected[ : , s], log_miss);
matrix[I, K] if_absent = to_matrix(1 - detected[ : , s], I, K);
matrix[I, K] log_if_present = if_absent .* to_matrix(log_miss, I, K);
