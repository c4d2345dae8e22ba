// Multispecies occupancy with periodic colonization; docs/model.md has the equations.
// Occupancy, phases and spatial length scales are summed out. Unused parts have size zero.
//
// Stan functions return one value, so the steps that give several are included from steps/.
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
  vector<offset=dormancy_guess>[n_dormant] dormancy;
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

    #include steps/weights.stan
    #include steps/intercepts.stan
    #include steps/detection.stan

    for (s in 1 : use_likelihood * S) {
      #include steps/observed.stan
      #include steps/histories.stan
      phase_log_lik[1 : P, s] = observed + by_phase;
      // All sites share the phase, so it is summed outside the sum over sites.
      log_lik += log_sum_exp(phase_log_lik[1 : P, s]) - log(P);
    }
    #include steps/intercept_priors.stan
  }

  #include steps/hyperpriors.stan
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
