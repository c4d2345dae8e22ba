// Sets weight, coefficient and residual from their raw values, adds their densities, and adds
// the detection predictors to site_level.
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
