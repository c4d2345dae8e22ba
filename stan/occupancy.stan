// Multispecies occupancy with periodic colonization; docs/model.md has the equations.
// Occupancy, phases and spatial length scales are summed out. Unused parts have size zero.
//
// Coefficients and random effects are all "blocks": rows of one weight matrix with a column a
// species. A block's rows are independent, and its columns are correlated across species.
functions {
  #include functions/centring.stanfunctions
  #include functions/community.stanfunctions
  #include functions/forward.stanfunctions
  #include functions/observation.stanfunctions
  #include functions/priors.stanfunctions
  #include functions/spatial_gp.stanfunctions
  #include functions/temporal_gp.stanfunctions
  #include functions/transitions.stanfunctions
}
data {
  int<lower=1> I; // sites
  int<lower=1> K; // seasons, surveyed or not
  int<lower=1> J; // surveys; one a season for `days`
  int<lower=1> S; // species
  int<lower=1, upper=3> dynamics; // one season, seasonal steps, continuous time
  int<lower=1, upper=3> observation; // binomial days, Poisson, negative binomial
  int<lower=0, upper=1> sum_to_zero;
  int<lower=0, upper=1> use_likelihood;
  #include data/observations.stan
  #include data/blocks.stan
  #include data/predictors.stan
  #include data/bases.stan
  #include data/transitions.stan
  #include data/priors.stan
}
transformed data {
  // Blocks 1 to 4 are the coefficients of the four parts.
  int DYNAMICS_SEASON = 5; // on persistence, or on suitability in continuous time
  int DETECTION_SEASON = 6;
  int SURVEY = 7;
  int SUITABILITY_SITE = 8;
  int DETECTION_SITE = 9;
  int RESIDUAL = 10;

  int N = sum(n_columns);
  int n_cycles = max(cycle_at);
  int n_trends = amplitude_varies * n_cycles;
  int is_joint = S > 1;
  int n_parts = dynamics == 1 ? 1 : 3; // on the occupancy side
  int stay_varies = varies_by_season || n_rows[DYNAMICS_SEASON] > 0;
  array[10] int first_row;
  array[10] int last_row;
  array[4] int first_column;
  array[K - 1] int stay_level;
  matrix[I, S] never_seen;
  for (s in 1 : S) {
    for (i in 1 : I) {
      never_seen[i, s] = site_total[i, s] == 0;
    }
  }
  for (b in 1 : 10) {
    last_row[b] = sum(n_rows[1 : b]);
    first_row[b] = last_row[b] - n_rows[b] + 1;
  }
  for (part in 1 : 4) {
    first_column[part] = sum(n_columns[1 : part]) - n_columns[part] + 1;
  }
  for (t in 1 : K - 1) {
    stay_level[t] = stay_varies ? t + 1 : 1;
  }
}
parameters {
  matrix<multiplier=(is_joint ? 1 : 0.4)>[n_parts, S] intercept_raw;
  // The multipliers bring the best-known parameters to about unit scale, which shortens warm-up.
  row_vector<offset=level_guess, multiplier=0.2>[S] detection_level;
  vector<multiplier=0.4>[is_joint * (n_parts + 1)] community_intercept;
  vector[is_joint] intercept_correlation_raw;
  matrix[sum(n_rows), S] weight_raw;
  vector<offset=-0.5, multiplier=0.3>[n_scales] log_scale;
  vector[2 * (decomposition > 0)] log_theta;
  array[max(correlation_at)] cholesky_factor_corr[S] correlation_cholesky;
  matrix<offset=length_guess, multiplier=0.2>[n_lengths, max(length_at)] log_length;
  vector[n_harmonics > 0] log_periodic_length;
  vector[n_harmonics > 0] logit_periodic_share;
  vector[max(share_at)] logit_spatial_share;
  vector[n_steps] log_step;
  vector[n_cycles] log_amplitude;
  matrix[2, n_trends] amplitude_trend;
  vector[n_trends] log_amplitude_shape;
  matrix[I, n_trends] amplitude_raw;
  vector[max(noise_at)] log_sd_colonization;
  matrix[K - 1, max(noise_at)] colonization_raw;
  matrix[3, (dynamics == 3) * S] log_loading_share;
  vector<multiplier=0.3>[(observation == 3) * S] log_dispersion;
}
transformed parameters {
  matrix[4, S] intercept = rep_matrix(0, 4, S);
  matrix[N, S] coefficient;
  matrix[last_row[DETECTION_SITE], S] weight;
  matrix[G, max(share_at) * n_lengths] length_log_weight;
  matrix[max(n_phases), S] phase_log_lik = rep_matrix(0, max(n_phases), S);
  real log_prior = 0; // the top-level priors, which power-scaling perturbs
  real log_lik = 0;
  real log_hierarchy = 0; // the effects given their scales, and the Jacobians
  {
    vector[n_scales] scale = exp(log_scale);
    matrix[n_rows[RESIDUAL], S] residual;
    matrix[I, S] site_level = rep_matrix(detection_level, I);

    for (b in 1 : 10) {
      int M = n_rows[b];
      if (M > 0) {
        real shared_scale = fixed_scale;
        matrix[S, S] cholesky;
        matrix[M, S] root = rep_matrix(1, M, S);
        matrix[M, S] innovation = weight_raw[first_row[b] : last_row[b]];
        if (shared_scale_at[b] > 0) {
          shared_scale = scale[shared_scale_at[b]];
        }
        cholesky = block_cholesky(S, shared_scale, scale, species_scale_at[b], correlation_cholesky,
                                  correlation_at[b]);
        if (structure[b] == 1) {
          int n_sines = M - (b == SURVEY) * n_harmonics;
          root = temporal_roots(M, S, kernel, segment(frequency, first_row[b], n_sines),
                                exp(log_length[ : , length_at[b]]), logit_periodic_share,
                                log_periodic_length, cosine_transform, squared_sine);
        }

        if (is_centred[b]) {
          matrix[M, S] known = information[first_row[b] : last_row[b]];
          matrix[M, S] own_sd = root .* rep_matrix(diagonal(cholesky)', M);
          matrix[M, S] left = inv(1 + known .* square(own_sd));
          matrix[M, S] guess = rep_matrix(0, M, S);
          if (b == DETECTION_SITE) {
            guess = site_guess - site_level;
          }
          for (s in 1 : (b == SURVEY && n_whitened > 0) * S) {
            innovation[1 : n_whitened, s] = whitening[s] * innovation[1 : n_whitened, s];
          }
          innovation = partly_centred(innovation, root, cholesky, own_sd, left, known, guess);
          log_hierarchy += 0.5 * sum(log(left));
        }

        if (structure[b] == 2) {
          matrix[G, S] by_length = spatial_gp_log_density(
              innovation, inv_logit(logit_spatial_share[share_at[b]]), eigenvector_rows,
              eigenvalue, grid_of, membership, remainder);
          for (n in 1 : n_lengths) {
            vector[G] log_weight = length_log_prior;
            if (n_lengths == 1) {
              log_weight += by_length * rep_vector(1, S);
            } else {
              log_weight += by_length[ : , n];
            }
            length_log_weight[ : , (share_at[b] - 1) * n_lengths + n] = log_weight;
            log_hierarchy += log_sum_exp(log_weight);
          }
        } else if (shared_scale_at[b] == 0) {
          log_prior += -0.5 * dot_self(to_vector(innovation));
        } else {
          log_hierarchy += -0.5 * dot_self(to_vector(innovation));
        }

        if (structure[b] == 1) {
          innovation = root .* innovation;
        }
        if (b == RESIDUAL) {
          residual = innovation * cholesky';
        } else {
          weight[first_row[b] : last_row[b]] = innovation * cholesky';
        }
      }

      // The site effects are centred on the detection predictors, so those come first.
      if (b == 4 && N > 0) {
        coefficient = contrasts * weight[1 : last_row[4]];
        if (n_steps > 0) {
          vector[N] step_share = rep_vector(1, N);
          step_share[step_column] = exp(log_step) ./ (same_ordinal * exp(log_step));
          coefficient = rep_matrix(step_share, S) .* coefficient;
        }
        if (n_columns[4] > 0) {
          site_level += X_site[ : , first_column[4] : N] * coefficient[first_column[4] : N];
        }
      }
    }

    // The data fix each predictor's average, so that "level" is what is sampled;
    // the intercept, which has the prior, follows from it.
    matrix[n_parts, S] part_level = intercept_raw;
    if (is_joint) {
      matrix[n_parts, S] spread = rep_matrix(segment(scale, n_scales - n_parts, n_parts), S);
      spread = spread ./ sqrt(1 + square(spread) .* intercept_information[1 : n_parts]);
      part_level = rep_matrix(community_intercept[1 : n_parts], S) + spread .* intercept_raw;
      log_hierarchy += sum(log(spread));
    }
    intercept[1 : n_parts] = part_level;
    intercept[4] = detection_level;
    matrix[3, S] loading = rep_matrix(1, 3, S);
    for (s in 1 : (dynamics == 3) * S) {
      loading[ : , s] = sqrt(3 * softmax(log_loading_share[ : , s]));
    }
    if (N > 0) {
      matrix[4, S] at_average = column_means * coefficient;
      if (dynamics == 3) {
        at_average[1 : 3] = loading .* ([1, 1, -1]' * at_average[1]);
      }
      intercept -= at_average;
    }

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

    matrix[I, S] site_rate = exp(site_level);
    matrix[J, S] survey_rate = exp(survey_level);
    matrix[(C == 0) * I * K, S] expected_total;
    if (C == 0) {
      expected_total = factorised_totals(site_rate, survey_rate, effort, n_surveys);
    }

    for (s in 1 : use_likelihood * S) {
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
      phase_log_lik[1 : P, s] = observed + by_phase;
      // All sites share the phase, so it is summed outside the sum over sites.
      log_lik += log_sum_exp(phase_log_lik[1 : P, s]) - log(P);
    }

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
  }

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
}
model {
  target += log_lik + log_hierarchy + log_prior;
  // Gamma variables, divided by their sum, are Dirichlet.
  target += prior_log_density(log_step, {3.0, 1.0, 1.0});
  target += prior_log_density(to_vector(log_loading_share), {3.0, 2.0, 1.0});
  to_vector(colonization_raw) ~ std_normal();
  for (c in 1 : n_trends) {
    target += site_multiplier_log_density(amplitude_raw[ : , c], exp(log_amplitude_shape[c]));
  }
}
