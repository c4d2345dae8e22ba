// Multispecies occupancy with periodic colonization; docs/model.md has the equations.
// Occupancy, phases and spatial length scales are summed out. Unused parts have size zero.
//
// Coefficients and random effects are all "blocks": rows of one weight matrix with a column a
// species. A block's rows are independent, and its columns are correlated across species.
functions {
  #include functions/centring.stanfunctions
  #include functions/community.stanfunctions
  #include functions/errors.stanfunctions
  #include functions/forward.stanfunctions
  #include functions/observation.stanfunctions
  #include functions/patchiness.stanfunctions
  #include functions/predictors.stanfunctions
  #include functions/presence.stanfunctions
  #include functions/priors.stanfunctions
  #include functions/seasons.stanfunctions
  #include functions/spatial_gp.stanfunctions
  #include functions/temporal_gp.stanfunctions
  #include functions/transitions.stanfunctions
}
data {
  #include data/codes.stan
  int<lower=1> I; // sites
  int<lower=1> K; // seasons, surveyed or not
  int<lower=1> J; // surveys; one a season for `days`
  int<lower=1> S; // species
  int dynamics;
  int observation;
  int<lower=0, upper=1> is_patchy;
  int<lower=0, upper=1> sum_to_zero;
  int<lower=0, upper=1> as_occaru; // its community structure, and exact site GPs
  int<lower=0, upper=1> use_likelihood;
  #include data/observations.stan
  #include data/errors.stan
  #include data/blocks.stan
  #include data/predictors.stan
  #include data/bases.stan
  #include data/presence.stan
  #include data/transitions.stan
  #include data/priors.stan
}
transformed data {
  real MIMIC_SD = 2.5; // so wide that a few sites can have a mimic, and the rest none
  real NEVER = -1e6; // a log chance
  int is_joint = S > 1;
  int is_continuous = dynamics == CONTINUOUS_TIME;
  int is_bunched = is_patchy && observation == NEGATIVE_BINOMIAL;
  // The paper's model has few spreads near zero, and is tuned and timed on the log scale.
  int near_linear = is_patchy || has_quality || has_trend || n_loss_waves > 0 || n_away + E > 0
                    || decomposition != EACH_ITS_OWN;
  // Many detections pin some parameters down, and warm-up is quicker if it knows that.
  real tightness = near_linear ? fmin(1, sqrt(200 * S / (1 + sum(detected)))) : 1;
  int n_steps_of_score = B > 1 ? B - 1 : 0;
  int n_parts = dynamics == ONE_SEASON ? 1 : 3; // on the occupancy side
  // In occARU's continuous time, a species has one deviation in suitability.
  int n_deviations = as_occaru && is_joint && is_continuous ? 1 : n_parts;
  int n_cycles = max(cycle_at);
  int n_local_cycles = amplitude_varies * n_cycles;
  int n_cell_levels = C * (varies_by_cell || n_rows[RESIDUAL] > 0);
  matrix[I, D] modes_by_site = modes';
  row_vector[D + 1] mode_count = append_col(rep_row_vector(1, D), I - D);
  array[K] int every_season = linspaced_int_array(K, 1, K);
}
parameters {
  // Offsets and multipliers bring the best-known parameters to about unit scale, for warm-up.
  matrix<multiplier=(is_joint ? 1 : 0.4 * tightness)>[n_deviations, S] intercept_raw;
  row_vector<offset=level_guess, multiplier=0.2>[S] detection_level;
  vector<multiplier=0.4>[is_joint * (n_parts + 1 - as_occaru)] community_intercept;
  vector[is_joint] intercept_correlation_raw;
  matrix[sum(n_rows), S] weight_raw;
  vector<offset=(near_linear ? 0 : -0.5), multiplier=(near_linear ? 1 : 0.3)>[n_scales] scale_raw;
  vector[2 * (decomposition != EACH_ITS_OWN)] log_theta;
  array[max(correlation_at)] cholesky_factor_corr[S] correlation_cholesky;
  matrix<offset=length_guess, multiplier=0.2>[n_lengths, max(length_at)] log_length;
  vector[n_harmonics > 0] log_periodic_length;
  vector[n_harmonics > 0] logit_periodic_share;
  vector[max(share_at)] logit_spatial_share;
  matrix<offset=6.0, multiplier=2.5>[max(spatial_at), n_lengths] length_guide;
  vector[n_steps] log_step;
  vector[n_cycles] amplitude_raw;
  matrix[2, n_local_cycles] amplitude_trend;
  vector[n_local_cycles] log_amplitude_shape;
  matrix[I, n_local_cycles] local_amplitude_raw;
  vector[max(noise_at)] sd_colonization_raw;
  matrix[K - 1, max(noise_at)] colonization_raw;
  matrix[3, (is_continuous || has_quality) * S] log_loading_share;
  vector<multiplier=(is_bunched ? 1 : 0.3)>[(observation == NEGATIVE_BINOMIAL) * S] dispersion_raw;
  vector<offset=dormancy_guess>[n_dormant] dormancy;
  vector<multiplier=0.5 * tightness>[is_patchy * S] sd_patchy_raw;
  vector<multiplier=0.5>[is_patchy * (S - E)] log_hot_spot;
  vector<offset=-1.0, multiplier=0.5>[is_bunched * S] log_grouping;
  row_vector<multiplier=0.4>[has_quality * (n_rows[DETECTION_SITE] > 0) * S] quality_link;
  vector[(n_loss_waves > 0) * S] sd_losses_raw;
  matrix[n_loss_waves, S] loss_raw;
  matrix<multiplier=0.2 * tightness>[2, has_trend * S] slope;
  matrix<multiplier=2.0>[2, n_away] date_offset;
  array[n_away] matrix<multiplier=2.0>[K, 2] date_shift;
  matrix<offset=1.4, multiplier=0.3>[2, n_away] log_date_width;
  vector<offset=-5.0>[n_away] logit_stray;
  vector<offset=false_guess, multiplier=0.3>[E] false_level;
  vector[(n_false_sites > 0) * E] sd_false_site_raw;
  vector[(n_false_periods > 0) * E] sd_false_period_raw;
  matrix[n_false_sites, E] false_site_raw;
  matrix[n_false_periods, E] false_period_raw;
  vector<multiplier=0.5>[is_patchy * E] log_false_burst;
  vector<offset=-9.0>[(n_mimics > 0) * E] mimic_level;
  matrix<offset=-1.0>[n_mimics, E] mimic_raw;
  matrix<offset=0.5, multiplier=0.2>[n_steps_of_score, E] true_score_step;
  matrix<offset=-0.7, multiplier=0.3>[n_steps_of_score, E] false_score_step;
  vector<offset=0.8, multiplier=0.2>[(n_mimics > 0) * E] mimic_likeness;
  matrix[B, E] other_clips;
}
transformed parameters {
  vector[n_scales] log_scale;
  vector[n_cycles] log_amplitude = log_size(amplitude_raw, near_linear);
  vector[max(noise_at)] log_sd_colonization = log_size(sd_colonization_raw, near_linear);
  vector[is_patchy * S] log_sd_unbounded = log_size(sd_patchy_raw, near_linear);
  vector[is_patchy * S] log_sd_patchy = log_sd_unbounded - overshoot(log_sd_unbounded, E > 0);
  vector[(n_loss_waves > 0) * S] log_sd_losses = log_size(sd_losses_raw, near_linear);
  vector[(n_false_sites > 0) * E] log_sd_false_site = log_size(sd_false_site_raw, near_linear);
  vector[(n_false_periods > 0) * E] log_sd_false_period
      = log_size(sd_false_period_raw, near_linear);
  // Beside `grouping`, the spread 1 / sqrt(dispersion) is often near zero.
  vector[(observation == NEGATIVE_BINOMIAL) * S] log_dispersion
      = (is_bunched ? -2 : 1) * log_size(dispersion_raw, is_bunched);
  matrix[4, S] intercept;
  matrix[N, S] coefficient;
  matrix[sum(n_rows) - n_rows[RESIDUAL], S] weight;
  matrix[G, max(spatial_at) * n_lengths] length_log_weight;
  matrix[n_loss_waves, S] loss_weight;
  matrix[max(n_phases), S] phase_log_lik = rep_matrix(0, max(n_phases), S);
  matrix[n_false_sites, E] false_site;
  matrix[n_false_periods, E] false_time;
  matrix[n_mimics, E] mimic_site;
  vector[E] absent_log_lik = rep_vector(0, E);
  real log_prior = 0; // the top-level priors, which power-scaling perturbs
  real log_lik = 0;
  real log_hierarchy = 0; // the effects given their scales, and the Jacobians
  {
    vector[n_scales] loose = log_size(scale_raw, near_linear);
    if (sum(n_components) > 0) {
      vector[2] kept = unevenness(log_theta, decomposition == DIRICHLET_SHARES);
      vector[sum(n_components)] own = component_log_variances(loose, component_scales, as_occaru);
      log_scale = loose + 0.5 * (kept[side_of] - 1) .* (from_side_mean * own);
      log_hierarchy += dot_product(n_free_shares, log(kept));
    } else {
      log_scale = loose;
    }
    vector[n_scales] scale = exp(log_scale);

    // ---- Each block's weights = (root .* innovation) * cholesky'
    matrix[sum(n_rows), S] weights;
    matrix[I, S] site_level;
    for (b in 1 : BLOCKS) {
      int M = n_rows[b];
      int last = sum(n_rows[1 : b]);
      if (M > 0 && as_occaru && b <= DETECTION) { // each predictor has scales of its own
        for (m in last - M + 1 : last) {
          int at = shared_scale_at[b] + (1 + is_joint) * predictor_of[m];
          vector[S] alike = rep_vector(scale[at + is_joint], S);
          matrix[S, S] cholesky = block_cholesky(S, scale[at], alike, 1, correlation_cholesky,
                                                 correlation_at[b], as_occaru);
          weights[m] = weight_raw[m] * cholesky';
          log_hierarchy += -0.5 * dot_self(weight_raw[m]);
        }
      } else if (M > 0) {
        real shared_scale = shared_scale_at[b] > 0 ? scale[shared_scale_at[b]] : fixed_scale;
        matrix[S, S] cholesky = block_cholesky(S, shared_scale, scale, species_scale_at[b],
                                               correlation_cholesky, correlation_at[b], as_occaru);
        matrix[M, S] root = rep_matrix(1, M, S);
        matrix[M, S] innovation = block_of(weight_raw, n_rows, b);
        if (structure[b] == TEMPORAL_GP) {
          int last_wave = last - (b == DETECTION_SURVEY) * n_harmonics;
          root = temporal_roots(M, S, kernel, frequency[last - M + 1 : last_wave],
                                exp(log_length[ : , length_at[b]]), logit_periodic_share,
                                log_periodic_length, cosine_transform, squared_sine);
        }
        array[(structure[b] == EXACT_GP) * n_lengths] matrix[M, M] kernel_root;
        for (n in 1 : size(kernel_root)) {
          kernel_root[n] = exact_root(kernel, site_distance, same_region,
                                      exp(log_length[n, length_at[b]]));
          for (s in n : (n_lengths == 1 ? S : n)) { // each site's spread, given those before it
            root[ : , s] = diagonal(kernel_root[n]);
          }
        }
        real share = share_at[b] > 0 ? inv_logit(logit_spatial_share[share_at[b]]) : fixed_share;
        matrix[G, n_lengths] near;
        if (is_centred[b]) {
          matrix[M, S] own = block_of(information, n_rows, b);
          matrix[M, S] left = share_left(root, cholesky, own);
          if (structure[b] == SPATIAL_GP) {
            near = guide_log_density(length_guide[spatial_at[b]], G);
            row_vector[S] mean_left = rep_row_vector(inv(M), M) * to_matrix(left, M, S);
            matrix[D + 1, S] spread = mode_spreads(near, share, mode_variance, mean_left);
            innovation = spread_along(innovation, spread, modes, modes_by_site);
            log_hierarchy += sum(mode_count * log(spread));
          }
          for (s in 1 : (b == DETECTION_SURVEY && n_whitened > 0) * S) {
            vector[6] terms = whitening_terms(
                log_length[n_lengths == 1 ? 1 : s, length_at[b]] - whitening_centre[s, 1],
                log(cholesky[s, s]) - whitening_centre[s, 2]);
            vector[n_whitened] raw = innovation[1 : n_whitened, s];
            vector[n_whitened] stretch = whitening_stretch[s] * head(terms, 3);
            innovation[1 : n_whitened, s]
                = whitening_shift[s] * terms + exp(stretch) .* raw
                  + to_matrix(whitening_ties[s] * raw, n_whitened, 3) * head(terms, 3);
            log_hierarchy += sum(stretch);
          }
          matrix[M, S] guess = rep_matrix(0, M, S);
          if (b == DETECTION_SITE) {
            guess = site_guess - site_level;
          }
          if (structure[b] == EXACT_GP) {
            innovation = centred_in_turn(innovation, kernel_root, root, cholesky, left, own, guess);
          } else {
            innovation = partly_centred(innovation, root, cholesky, left, own, guess);
          }
          log_hierarchy += 0.5 * sum(log(left));
          if (b == DETECTION_SEASON && structure[b] == UNSTRUCTURED) {
            matrix[M, S] weighting = own + 0.01;
            row_vector[M] ones = rep_row_vector(1, M);
            row_vector[S] stretch = sqrt((ones * weighting) ./ (ones * (weighting .* left)));
            innovation = with_loose_mean(innovation, left, weighting, stretch);
            log_hierarchy += sum(log(stretch));
          }
        }
        if (structure[b] == SPATIAL_GP) {
          matrix[G, S] by_species = spatial_gp_log_density(
              innovation, share, modes, eigenvector_rows, eigenvalue, grid_of, membership,
              remainder);
          matrix[G, n_lengths] by_length
              = length_log_weights(rep_matrix(length_log_prior, n_lengths) + near, by_species);
          for (n in 1 : n_lengths) {
            length_log_weight[ : , (spatial_at[b] - 1) * n_lengths + n] = by_length[ : , n];
            log_hierarchy += log_sum_exp(by_length[ : , n]);
          }
        } else if (shared_scale_at[b] > 0) {
          log_hierarchy += -0.5 * dot_self(to_vector(innovation));
        } else {
          log_prior += -0.5 * dot_self(to_vector(innovation));
        }
        matrix[M, S] field;
        if (structure[b] != EXACT_GP) {
          field = root .* innovation;
        } else if (n_lengths == 1) {
          field = kernel_root[1] * innovation;
        } else {
          for (s in 1 : S) {
            field[ : , s] = kernel_root[s] * innovation[ : , s];
          }
        }
        weights[last - M + 1 : last] = field * cholesky';
      }
      if (b == DETECTION) { // the site effects are centred on what the covariates leave
        coefficient = coefficients_from(weights[1 : last], contrasts, log_step, step_column,
                                        same_ordinal);
        site_level = rep_matrix(detection_level, I) + effect_of(X_detection, coefficient);
      }
    }
    weight = weights[1 : rows(weight)];

    // ---- Detection's level = site_level + survey_level + cell_level
    matrix[I, S] by_site = site_effect(block_of(weights, n_rows, DETECTION_SITE), I);
    matrix[J, S] by_survey
        = effect_of(detection_season_basis, block_of(weights, n_rows, DETECTION_SEASON))
          + effect_of(survey_basis, block_of(weights, n_rows, DETECTION_SURVEY));
    row_vector[S] usual_survey = rep_row_vector(1, J) * (survey_weighting .* by_survey);
    vector[n_dormant + 1] depth = append_row(0, dormancy);
    site_level += by_site;
    matrix[J, S] survey_level = by_survey - rep_matrix(usual_survey, J)
                                + to_matrix(depth[dormancy_at], J, S);
    for (s in 1 : n_away) {
      survey_level[ : , s] += log_presence(date_guess[ : , s] + date_offset[ : , s], date_shift[s],
                                           exp(log_date_width[ : , s]), inv_logit(logit_stray[s]),
                                           survey_span, survey_season);
    }
    matrix[n_cell_levels, S] cell_level = rep_matrix(0, n_cell_levels, S);
    if (varies_by_cell) {
      cell_level += X_cell * coefficient;
    }
    if (n_rows[RESIDUAL] > 0) {
      cell_level += block_of(weights, n_rows, RESIDUAL);
    }

    // ---- What the dynamics share across species
    matrix[3, S] loading = loadings_from(log_loading_share, S);
    matrix[4, S] at_average = effect_of(column_means, coefficient);
    matrix[n_deviations, S] deviation = intercept_raw;
    if (is_joint) {
      matrix[n_deviations, S] spread
          = rep_matrix(segment(scale, n_scales - n_deviations, n_deviations), S);
      spread = spread ./ sqrt(1 + square(spread) .* intercept_information[1 : n_deviations]);
      deviation = spread .* intercept_raw;
      log_hierarchy += sum(log(spread));
    }
    matrix[n_parts, S] level_of;
    if (!is_joint) {
      level_of = deviation;
    } else if (!as_occaru) {
      level_of = rep_matrix(community_intercept[1 : n_parts], S) + deviation;
    } else {
      matrix[n_deviations, S] own = zero_sum(deviation) + at_average[1 : n_deviations];
      level_of = rep_matrix(community_intercept, S);
      if (is_continuous) {
        level_of += loading .* ([1, 1, -1]' * own[1]);
      } else {
        level_of += own;
      }
    }
    matrix[I, S] quality = site_effect(block_of(weights, n_rows, SUITABILITY_SITE), I);
    if (cols(quality_link) > 0) { // where it is recorded often, it also tends to come and stay
      quality += rep_matrix(quality_link, I) .* by_site;
    }
    quality -= rep_matrix(removed_mean(quality, sum_to_zero), I);
    matrix[K, S] good_season
        = effect_of(dynamics_season_basis, block_of(weights, n_rows, DYNAMICS_SEASON));
    for (s in 1 : rows(log_sd_losses)) {
      real left = inv(1 + loss_information[s] * exp(2 * log_sd_losses[s]));
      loss_weight[ : , s] = exp(log_sd_losses[s]) * sqrt(left) * loss_raw[ : , s];
      log_hierarchy += 0.5 * (n_loss_waves * log(left) - left * dot_self(loss_raw[ : , s]));
    }
    for (s in 1 : rows(log_sd_false_site)) {
      vector[I] left = inv(1 + false_site_information[ : , s] * exp(2 * log_sd_false_site[s]));
      false_site[ : , s] = exp(log_sd_false_site[s]) * sqrt(left) .* false_site_raw[ : , s];
      log_hierarchy += 0.5 * sum(log(left) - left .* square(false_site_raw[ : , s]));
    }
    for (s in 1 : rows(log_sd_false_period)) {
      vector[n_false_periods] left
          = inv(1 + false_period_information[ : , s] * exp(2 * log_sd_false_period[s]));
      false_time[ : , s] = exp(log_sd_false_period[s]) * sqrt(left) .* false_period_raw[ : , s];
      log_hierarchy += 0.5 * sum(log(left) - left .* square(false_period_raw[ : , s]));
    }
    for (s in 1 : rows(mimic_level)) {
      // The root of a mimic's count is about as well known whatever its size; its log is not.
      vector[I] root = log1p_exp(mimic_raw[ : , s]);
      mimic_site[ : , s] = 2 * log(root) - log(site_days);
      log_hierarchy += sum(mimic_raw[ : , s] - root - log(root));
      log_hierarchy += -0.5 * dot_self((mimic_site[ : , s] - mimic_level[s]) / MIMIC_SD);
    }
    intercept = intercepts_from(level_of,
                                detection_level + removed_mean(by_site, sum_to_zero) - usual_survey,
                                at_average, loading, is_continuous);
    if (is_joint) { // species that may be nearly alike in detection would make a funnel
      real rho = tanh(intercept_correlation_raw[1]);
      real spread = scale[n_scales] * sqrt(1 - square(rho));
      real kept = spread / sqrt(square(spread) + square(level_error));
      real per_occupancy = rho * scale[n_scales] / scale[n_scales - n_deviations];
      row_vector[S] gap;
      if (as_occaru) {
        gap = intercept[DETECTION] - per_occupancy * deviation[1];
        gap -= mean(gap);
      } else {
        gap = intercept[DETECTION] - community_intercept[n_parts + 1]
              - per_occupancy * (intercept[OCCUPANCY] - community_intercept[1]);
      }
      intercept[DETECTION] += (kept - 1) * gap;
      site_level += rep_matrix((kept - 1) * gap, I);
      log_hierarchy += (S - as_occaru) * log(kept);
    }
    matrix[I, S] site_rate = exp(site_level);
    matrix[J, S] survey_rate = exp(survey_level);
    matrix[(C == 0) * I * K, S] expected_total;
    if (C == 0) {
      expected_total = factorised_totals(site_rate, survey_rate, effort, n_surveys);
    }

    for (s in 1 : use_likelihood * S) {
      // ---- Observation: each site-season's log chance if occupied, less the terms in `observed`
      real observed;
      matrix[I, K] log_if_present;
      matrix[I, K] if_absent;
      vector[C] rate = cell_rates(site_rate[ : , s], survey_rate[ : , s], column_of(cell_level, s),
                                  cell_site, cell_survey);
      if (E > 0) {
        vector[B] true_share = band_shares(true_score_step, s, B);
        vector[B] false_share = band_shares(false_score_step, s, B);
        vector[I] by_noise = exp(false_level[s] + centred(false_site, s, I));
        vector[I] by_mimic = rep_vector(0, I);
        vector[B] mimic_share = true_share;
        if (n_mimics > 0) {
          by_mimic = exp(mimic_site[ : , s]);
          mimic_share
              = softmax(mimic_likeness[s] * log(true_share ./ false_share) + log(false_share));
        }
        vector[max(false_period)] by_period = exp(centred(false_time, s, max(false_period)));
        vector[C] when = by_period[false_period[cell_survey]];
        vector[C] noise = when .* by_noise[cell_site];
        vector[C] mimic = when .* by_mimic[cell_site];
        vector[C] true_below = rate .* (days_below[s] * true_share);
        vector[I * K] true_above = site_season_sums(true_below, group_at);
        vector[C] false_below = noise .* (days_below[s] * false_share)
                                + mimic .* (days_below[s] * mimic_share);
        vector[I * K] false_above = site_season_sums(false_below, group_at);

        int F = n_flagged[s];
        array[F] int f = flagged_cell[s, 1 : F];
        array[F] int best = flagged_band[s, 1 : F];
        vector[F] a = rate[f] .* true_share[best];
        vector[F] c = noise[f] .* false_share[best] + mimic[f] .* mimic_share[best];
        int V = n_checked[s];
        array[V] int v = checked_cell[s, 1 : V];
        array[V] int band = checked_band[s, 1 : V];
        vector[V] right = checked_right[s, 1 : V];
        array[I * K + 1] int days_from = flagged_from[s];
        array[I * K + 1] int clips_from = checked_from[s];
        vector[B] bouts = other_clips[ : , s];
        vector[V] a_checked = rate[v] .* true_share[band]
                              .* exp(bouts[band] .* checked_other[s, 1 : V]);
        vector[V] c_checked = noise[v] .* false_share[band] + mimic[v] .* mimic_share[band];

        vector[Q] more
            = true_multipliers(log_sd_patchy, s, kind_quantile, kind_share, n_occupied_kinds);
        vector[Q] burst = false_multipliers(log_false_burst, s, kind_bursts);
        array[Q] vector[I * K] by_kind;
        vector[I * K] likeliest;
        for (q in 1 : Q) {
          vector[F] days = flagged_days[s, 1 : F] .* flagged_log_chance(more[q] * a, burst[q] * c);
          vector[V] clips = checked_clips[s, 1 : V]
                            .* verdict_log_chance(more[q] * a_checked, burst[q] * c_checked, right);
          vector[I * K] own = run_sums(days, days_from) + run_sums(clips, clips_from)
                              - more[q] * true_above - burst[q] * false_above;
          if (q > n_occupied_kinds) {
            own += NEVER * is_sure[s];
          }
          by_kind[q] = own;
          likeliest = q == 1 ? own : larger(likeliest, own);
        }
        vector[I * K] occupied = rep_vector(1e-300, I * K);
        vector[I * K] empty = rep_vector(0, I * K);
        for (q in 1 : Q) {
          if (q > n_occupied_kinds) {
            empty += kind_share[q] * exp(by_kind[q] - likeliest);
          } else {
            occupied += kind_share[q] * exp(by_kind[q] - likeliest);
          }
        }
        observed = sum(likeliest);
        log_if_present = to_matrix(log(occupied), I, K);
        if_absent = to_matrix(empty, I, K);
      } else {
        observed = log_lik_constant[s] + dot_product(site_total[ : , s], site_level[ : , s])
                   + dot_product(survey_total[ : , s], survey_level[ : , s]);
        if (n_cell_levels > 0) {
          observed += dot_product(y[ : , s], cell_level[ : , s]);
        }
        vector[C] worked = column_of(cell_effort, s);
        vector[I * K] total = season_total[ : , s];
        vector[2] mean_of = ordinary_and_hot(log_sd_patchy, log_hot_spot, s);
        real shape = is_patchy ? patchy_shape(log_sd_patchy[s])
                     : observation == NEGATIVE_BINOMIAL ? bounded_dispersion(log_dispersion[s]) : 1;
        int n = n_counted[s];
        vector[I * K] log_chance;
        if (observation == DAYS) {
          vector[C] by_cell = is_patchy ? patchy_days(y[ : , s], worked, rate, shape, mean_of)
                                        : -worked .* log1p(rate);
          log_chance = site_season_sums(by_cell, group_at);
        } else if (observation == NEGATIVE_BINOMIAL && !is_patchy) {
          vector[C] grown = 1 + worked .* rate / shape;
          log_chance = -shape * site_season_sums(log_of_groups(grown, W), group_at);
          observed -= weighted_logs(grown, counted_cell[s], counted_y[s], n);
        } else {
          vector[I * K] expected = C == 0 ? column_of(expected_total, s)
                                          : site_season_sums(worked .* rate, group_at);
          if (is_bunched) {
            vector[I * K] bunched
                = bunching(expected, surveys_run, log_dispersion[s], log_grouping[s]);
            vector[I * K] shapes = inv(inv(shape) + bunched);
            log_chance = patchy_totals(total, expected, shapes, mean_of);
            observed += total_terms(total, shapes, bunched, busy_site_season[s], n_busy[s]);
            if (n > 0) { // a Dirichlet shares each total over its surveys
              array[n] int within = counted_site_season[s, 1 : n];
              vector[n] own = C > 0 ? rate[counted_cell[s, 1 : n]]
                                    : site_rate[counted_site[s, 1 : n], s]
                                      .* survey_rate[counted_survey[s, 1 : n], s];
              vector[n] share = counted_effort[s, 1 : n] .* own ./ expected[within];
              observed += log_rising(share ./ bunched[within], counted_y[s, 1 : n]);
            }
          } else if (is_patchy) {
            log_chance = patchy_totals(total, expected, rep_vector(shape, I * K), mean_of);
          } else {
            log_chance = -expected;
          }
        }
        if (H > 0) {
          observed += gamma_terms(shape, count_value, count_frequency[ : , s]);
        }
        // A site-season with a detection is occupied, so its terms leave the forward pass.
        observed += dot_product(detected[ : , s], log_chance);
        if_absent = to_matrix(1 - detected[ : , s], I, K);
        log_if_present = if_absent .* to_matrix(log_chance, I, K);
      }

      // ---- Occupancy, colonization and persistence: a column each of these three terms
      matrix[N, 3] acting
          = by_part(column_of(coefficient, s), column_part, loading[ : , s], is_continuous);
      matrix[I, 3] site = effect_of(X_site, acting) + quality[ : , s] * loading[ : , s]';
      matrix[rows(X_season), 3] changing = effect_of(X_season, acting);
      matrix[K, 3] season = good_season[ : , s] * (is_continuous ? loading[ : , s]' : [0, 0, 1])
                            + trends(trend_years, slope, s);
      season[ : , PERSISTENCE] += time_of_year(loss_basis, loss_weight, s);
      season[ : , COLONIZATION]
          += irregular_seasons(colonization_raw, log_sd_colonization, noise_at[s], sum_to_zero);

      vector[I] initial = initial_occupancy(level_of[OCCUPANCY, s] + site[ : , OCCUPANCY],
                                            season[ : , OCCUPANCY], column_of(changing, OCCUPANCY),
                                            first_season, first_site_season);
      int P = n_phases[s];
      vector[P] by_phase;
      if (dynamics == ONE_SEASON) {
        by_phase[1] = single_season_log_lik(initial, log_if_present, if_absent);
      } else {
        // Odds a season for seasonal steps, and rates a year in continuous time
        int L = n_levels[s];
        array[L] int arrived = level_season[s, 1 : L];
        vector[L] peak = cycle(log_amplitude, cycle_at[s], level_wave[s, 1 : L]);
        matrix[I, L] gain = exp_predictor(level_of[COLONIZATION, s] + site[ : , COLONIZATION],
                                          season[arrived, COLONIZATION] + peak,
                                          column_of(changing, COLONIZATION), arrived);
        if (amplitude_varies && cycle_at[s] > 0) {
          int c = cycle_at[s];
          vector[I] local = local_amplitude(north_east, amplitude_trend[ : , c],
                                            local_amplitude_raw[ : , c], log_amplitude_shape[c]);
          gain = gain .* exp((local - 1) * peak');
        }
        real loss_level = is_continuous ? level_of[PERSISTENCE, s] : -level_of[PERSISTENCE, s];
        matrix[I, K] loss = exp_predictor(loss_level - site[ : , PERSISTENCE],
                                          -season[ : , PERSISTENCE],
                                          -column_of(changing, PERSISTENCE), every_season);
        matrix[I, K] if_present = exp(log_if_present);
        if (is_continuous) {
          by_phase = continuous_log_lik(initial, gain, loss[ : , arrived], years[ : , arrived],
                                        level[s, 1 : P], if_present, if_absent);
        } else {
          by_phase = steps_log_lik(initial, gain, loss, level[s, 1 : P], if_present, if_absent);
        }
      }
      // All sites share the phase, so it is summed outside the sum over sites.
      phase_log_lik[1 : P, s] = observed + by_phase;
      real present = log_sum_exp(phase_log_lik[1 : P, s]) - log(P);
      if (E > 0) {
        if (may_be_absent[s]) { // from every site, at even odds
          absent_log_lik[s] = observed + sum(log(if_absent + 1e-300));
          present = log_sum_exp(present, absent_log_lik[s]) - log(2);
        }
      }
      log_lik += present;
    }

    // ---- Priors. The intercepts' are on the community's, or on the one species' own.
    if (is_joint) {
      real rho = tanh(intercept_correlation_raw[1]);
      log_prior += prior_correlation * log1m(square(rho));
      if (as_occaru) {
        vector[n_parts + 1] usual = append_row(community_intercept, mean(intercept[DETECTION]));
        log_prior += priors_log_density(usual, prior_intercept);
        log_hierarchy += zero_sum_intercepts_log_density(deviation, intercept[DETECTION : DETECTION],
                                                         tail(scale, n_deviations + 1), rho);
      } else {
        log_prior += priors_log_density(community_intercept, prior_intercept);
        log_hierarchy += species_intercepts_log_density(intercept, community_intercept,
                                                        tail(scale, n_parts + 1), rho);
      }
    } else {
      vector[n_parts + 1] own = append_row(intercept[1 : n_parts, 1], intercept[DETECTION, 1]);
      log_prior += priors_log_density(own, prior_intercept);
    }
  }
  if (decomposition == EACH_ITS_OWN) {
    log_prior += priors_log_density(log_scale, prior_scale);
  } else if (sum(n_components) > 0) {
    vector[sum(n_components)] log_variance
        = component_log_variances(log_scale, component_scales, as_occaru);
    log_hierarchy += species_shares_log_density(log_scale, log_variance, component_scales);
    for (side in 1 : 2) {
      if (n_components[side] > 0) {
        vector[n_components[side]] own
            = segment(log_variance, (side - 1) * n_components[1] + 1, n_components[side]);
        log_prior += decomposition_log_density(
            own, log_theta[side], decomposition == DIRICHLET_SHARES, prior_total_variance[side]);
      }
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
               + prior_log_density(log_dispersion, prior_dispersion)
               + prior_log_density(dormancy, prior_dormancy)
               + prior_log_density(log_sd_patchy, prior_sd_patchy)
               + prior_log_density(log_hot_spot, prior_hot_spot)
               + prior_log_density(log_grouping, prior_grouping)
               + prior_log_density(quality_link', prior_quality_link)
               + prior_log_density(log_sd_losses, prior_sd_losses)
               + prior_log_density(to_vector(slope), prior_trend)
               + prior_log_density(to_vector(date_offset), prior_date)
               + prior_log_density(to_vector(log_date_width), prior_date_width)
               + prior_log_density(logit_stray, prior_stray_share);
  if (E > 0) {
    log_prior += prior_log_density(false_level, prior_false_rate)
                 + prior_log_density(log_sd_false_site, prior_sd_false_site)
                 + prior_log_density(log_sd_false_period, prior_sd_false_season)
                 + prior_log_density(log_false_burst, prior_false_burst)
                 + prior_log_density(mimic_level, prior_mimic_rate)
                 + prior_log_density(mimic_likeness, prior_mimic_likeness)
                 + prior_log_density(to_vector(true_score_step), prior_score_step)
                 + prior_log_density(to_vector(true_score_step - false_score_step), prior_score_gap)
                 + prior_log_density(to_vector(other_clips), prior_other_clips);
  }
  for (s in 1 : n_away) {
    log_prior += prior_log_density(to_vector(date_shift[s]), prior_date_shift);
  }
}
model {
  target += log_lik + log_hierarchy + log_prior;
  if (near_linear) {
    target += size_log_slope(scale_raw) + size_log_slope(amplitude_raw)
              + size_log_slope(sd_colonization_raw) + size_log_slope(sd_patchy_raw)
              + size_log_slope(sd_losses_raw) + (is_bunched ? size_log_slope(dispersion_raw) : 0);
  }
  if (E > 0) {
    target += size_log_slope(sd_false_site_raw) + size_log_slope(sd_false_period_raw)
              + 4 * sum(log_sd_patchy - log_sd_unbounded);
  }
  // Gamma variables, divided by their sum, are Dirichlet.
  target += sum(log_step - exp(log_step));
  target += sum(2 * log_loading_share - exp(log_loading_share));
  to_vector(colonization_raw) ~ std_normal();
  for (c in 1 : n_local_cycles) {
    target += site_multiplier_log_density(local_amplitude_raw[ : , c], exp(log_amplitude_shape[c]));
  }
}
