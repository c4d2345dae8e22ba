// occARU's one-season model as its equations read, with its priors: exact GPs, every effect
// non-centred, and a term an observation. `centre_first` makes the raw values sum to zero, as
// occARU's program does, in place of the effects themselves.
functions {
  matrix centred_rows(matrix x) {
    return x - rep_matrix(rep_row_vector(1.0 / rows(x), rows(x)) * x, rows(x));
  }
  matrix centred_columns(matrix x) {
    return x - rep_matrix(x * rep_vector(1.0 / cols(x), cols(x)), cols(x));
  }
  matrix effect(matrix kernel, matrix shared_raw, matrix own_raw, real shared_scale,
                matrix species_root, int centre_first) {
    matrix[rows(kernel), rows(kernel)] root = cholesky_decompose(add_diag(kernel, 1e-6));
    matrix[rows(own_raw), cols(own_raw)] values = shared_raw * rep_matrix(shared_scale, 1, cols(own_raw));
    if (centre_first) {
      values = root * centred_rows(values + centred_columns(own_raw) * species_root');
    } else {
      values = centred_rows(root * (values + centred_columns(own_raw * species_root')));
    }
    return values;
  }
}
data {
  int I;
  int J;
  int S;
  int centre_first;
  array[S, I, J] int y;
  array[S, I] int seen;
  array[I] vector[J] log_effort;
  array[I] vector[2] km;
  array[J] real day;
  real survey_days;
}
parameters {
  real<lower=0, upper=1> mean_occupancy;
  real<lower=0> mean_rate;
  real<lower=-1, upper=1> rho;
  matrix[2, S] intercept_raw;
  real<lower=0> occupancy_variance;
  real<lower=0> detection_variance;
  real<lower=0> theta;
  simplex[5] share; // species' intercepts; sites, shared and by species; surveys likewise
  array[2] simplex[S] species_share;
  array[2] cholesky_factor_corr[S] correlation_root;
  real<lower=0> length_km;
  real<lower=0> length_days;
  matrix[I, 1] site_shared;
  matrix[I, S] site_own;
  matrix[J, 1] survey_shared;
  matrix[J, S] survey_own;
}
transformed parameters {
  vector[5] scale = sqrt(detection_variance * share);
  matrix[2, S] z = centred_columns(intercept_raw);
  row_vector[S] initial_occupancy = inv_logit(logit(mean_occupancy) + sqrt(occupancy_variance) * z[1]);
  row_vector[S] detection_intercept
      = log(mean_rate) + scale[1] * (rho * z[1] + sqrt(1 - square(rho)) * z[2]);
}
model {
  matrix[I, S] site
      = effect(gp_exp_quad_cov(km, 1.0, length_km), site_shared, site_own, scale[2],
               diag_pre_multiply(scale[3] * sqrt(species_share[1]), correlation_root[1]), centre_first);
  matrix[J, S] survey
      = effect(gp_exp_quad_cov(day, 1.0, length_days), survey_shared, survey_own, scale[4],
               diag_pre_multiply(scale[5] * sqrt(species_share[2]), correlation_root[2]), centre_first);
  for (s in 1 : S) {
    for (i in 1 : I) {
      real if_present = log(initial_occupancy[s])
                        + poisson_log_lpmf(y[s, i] | detection_intercept[s] + site[i, s]
                                                     + survey[ : , s] + log_effort[i]);
      if (seen[s, i]) {
        target += if_present;
      } else {
        target += log_sum_exp(if_present, log1m(initial_occupancy[s]));
      }
    }
  }
  mean_rate ~ gamma(1, 1);
  occupancy_variance ~ student_t(3, 0, 1);
  detection_variance ~ student_t(3, 0, 2.5);
  theta ~ gamma(1, 1);
  share ~ dirichlet(rep_vector(inv(theta), 5));
  length_km ~ inv_gamma(1, 1);
  length_days ~ inv_gamma(1, survey_days);
  for (n in 1 : 2) {
    correlation_root[n] ~ lkj_corr_cholesky(1);
  }
  to_vector(intercept_raw) ~ std_normal();
  to_vector(site_shared) ~ std_normal();
  to_vector(site_own) ~ std_normal();
  to_vector(survey_shared) ~ std_normal();
  to_vector(survey_own) ~ std_normal();
}
