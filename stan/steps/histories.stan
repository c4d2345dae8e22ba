// For species s: declares by_phase [P], the log likelihood of the sites' histories at each phase.
// Each occupancy-side predictor is a part by site plus, if needed, a part by site and season.
array[3] vector[I] by_site;
array[3] matrix[I, K] by_season;
for (part in 1 : 3) {
  int last_column = first_column[part] + n_columns[part] - 1;
  by_site[part] = rep_vector(0, I);
  by_season[part] = rep_matrix(0, I, K);
  if (n_columns[part] > 0) {
    vector[n_columns[part]] beta = coefficient[first_column[part] : last_column, s];
    by_site[part] = X_site[ : , first_column[part] : last_column] * beta;
    if (varies_by_season) {
      by_season[part] = to_matrix(X_season[ : , first_column[part] : last_column] * beta, I, K);
    }
  }
}
if (n_rows[SUITABILITY_SITE] > 0) {
  vector[I] effect = weight[first_row[SUITABILITY_SITE] : last_row[SUITABILITY_SITE], s];
  by_site[1] += effect - sum_to_zero * mean(effect);
}
if (n_rows[DYNAMICS_SEASON] > 0) {
  by_season[dynamics == 2 ? 3 : 1]
      += rep_matrix((dynamics_season_basis
                     * weight[first_row[DYNAMICS_SEASON] : last_row[DYNAMICS_SEASON], s])', I);
}
vector[I] suitability = by_site[1];
if (varies_by_season || dynamics == 3) {
  suitability += to_vector(by_season[1])[first_site_season];
}
vector[I] initial = inv_logit(part_level[1, s] + loading[1, s] * suitability);

int P = n_phases[s];
vector[P] by_phase;
if (dynamics == 1) {
  by_phase[1] = single_season_log_lik(initial, log_if_present, never_seen[ : , s]);
} else {
  int L = n_levels[s];
  array[L] int arrived = level_season[s, 1 : L];
  row_vector[L] offset_by_level = rep_row_vector(part_level[2, s], L);
  if (noise_at[s] > 0) {
    vector[K - 1] noise = colonization_raw[ : , noise_at[s]];
    noise = exp(log_sd_colonization[noise_at[s]]) * (noise - sum_to_zero * mean(noise));
    offset_by_level += append_row(0, noise)[arrived]';
  }
  if (cycle_at[s] > 0 && !amplitude_varies) {
    offset_by_level += exp(log_amplitude[cycle_at[s]]) * level_wave[s, 1 : L]';
  }
  matrix[I, L] arrival = rep_matrix(offset_by_level, I);
  if (cycle_at[s] > 0 && amplitude_varies) {
    int c = cycle_at[s];
    arrival += (exp(log_amplitude[c] + north_east * amplitude_trend[ : , c])
                .* site_multiplier(amplitude_raw[ : , c], exp(log_amplitude_shape[c])))
               * level_wave[s, 1 : L]';
  }

  matrix[I, K] if_present = exp(log_if_present);
  if (dynamics == 2) {
    matrix[I, stay_varies ? K : 1] stay = rep_matrix(part_level[3, s] + by_site[3],
                                                     stay_varies ? K : 1);
    arrival += rep_matrix(by_site[2], L);
    if (varies_by_season) {
      arrival += by_season[2][ : , arrived];
    }
    if (stay_varies) {
      stay += by_season[3];
    }
    by_phase = steps_log_lik(initial, arrival, stay, level[s, 1 : P], stay_level,
                             if_present, if_absent);
  } else {
    matrix[I, K] eta = by_season[1] + rep_matrix(by_site[1], K);
    matrix[I, L] gain = exp(arrival + loading[2, s] * eta[ : , arrived]);
    matrix[I, L] loss = exp(part_level[3, s] - loading[3, s] * eta)[ : , arrived];
    by_phase = continuous_log_lik(initial, gain, loss, years[ : , arrived], level[s, 1 : P],
                                  if_present, if_absent);
  }
}
