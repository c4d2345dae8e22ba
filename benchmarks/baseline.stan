// The one-season community model as its equations read: exact GPs, and a term an observation.
// It has the priors and the posterior of stan/occupancy.stan; only the speed should differ.
functions {
  // A community effect plus correlated species deviations, summing to zero. [N, S]
  matrix effect(matrix rows_root, vector shared_raw, matrix own_raw, real shared_scale,
                vector species_scale, matrix correlation_root) {
    int N = rows(own_raw);
    matrix[N, cols(own_raw)] values
        = rows_root * (rep_matrix(shared_scale * shared_raw, cols(own_raw))
                       + own_raw * diag_pre_multiply(species_scale, correlation_root)');
    return values - rep_matrix(rep_row_vector(1.0 / N, N) * values, N);
  }
}
data {
  int I;
  int J;
  int S;
  int is_negbin;
  array[S, I, J] int y;
  array[S, I] int seen;
  array[I] vector[J] log_effort;
  array[I] vector[2] km;
  array[J] real day;
  vector[2] prior_rate;
  vector[2] prior_km;
  vector[2] prior_days;
}
parameters {
  vector[2] community;
  vector<lower=0>[2] sd_species;
  real<lower=-1, upper=1> rho;
  vector[S] occupancy_raw;
  vector[S] detection_intercept;
  real<lower=0> length_km;
  real<lower=0> length_days;
  real<lower=0, upper=1> smooth_share;
  vector<lower=0>[2] shared_scale;
  array[2] vector<lower=0>[S] species_scale;
  array[2] cholesky_factor_corr[S] correlation_root;
  vector[I] site_shared;
  matrix[I, S] site_own;
  vector[J] survey_shared;
  matrix[J, S] survey_own;
  vector<lower=0>[is_negbin * S] dispersion;
}
transformed parameters {
  vector[S] initial_occupancy = inv_logit(community[1] + sd_species[1] * occupancy_raw);
  vector[S] sd_site = sqrt(square(shared_scale[1]) + square(species_scale[1]));
  vector[S] sd_survey = sqrt(square(shared_scale[2]) + square(species_scale[2]));
}
model {
  matrix[I, S] site = effect(
      cholesky_decompose(add_diag(gp_exp_quad_cov(km, sqrt(smooth_share), length_km),
                                  1 - smooth_share)),
      site_shared, site_own, shared_scale[1], species_scale[1], correlation_root[1]);
  matrix[J, S] survey = effect(
      cholesky_decompose(add_diag(gp_exp_quad_cov(day, 1.0, length_days), 1e-6)),
      survey_shared, survey_own, shared_scale[2], species_scale[2], correlation_root[2]);
  for (s in 1 : S) {
    for (i in 1 : I) {
      vector[J] log_rate = detection_intercept[s] + site[i, s] + survey[ : , s] + log_effort[i];
      real if_present = log(initial_occupancy[s]);
      if (is_negbin) {
        if_present += neg_binomial_2_log_lpmf(y[s, i] | log_rate, dispersion[s]);
      } else {
        if_present += poisson_log_lpmf(y[s, i] | log_rate);
      }
      if (seen[s, i]) {
        target += if_present;
      } else {
        target += log_sum_exp(if_present, log1m(initial_occupancy[s]));
      }
    }
  }
  community[1] ~ logistic(0, 1);
  community[2] ~ normal(prior_rate[1], prior_rate[2]);
  sd_species ~ student_t(7, 0, 1);
  target += log1m(square(rho));
  occupancy_raw ~ std_normal();
  detection_intercept ~ normal(community[2] + rho * sd_species[2] * occupancy_raw,
                               sd_species[2] * sqrt(1 - square(rho)));
  length_km ~ lognormal(prior_km[1], prior_km[2]);
  length_days ~ lognormal(prior_days[1], prior_days[2]);
  smooth_share ~ beta(2, 2);
  shared_scale ~ student_t(7, 0, 1);
  for (n in 1 : 2) {
    species_scale[n] ~ student_t(7, 0, 1);
    correlation_root[n] ~ lkj_corr_cholesky(2);
  }
  site_shared ~ std_normal();
  to_vector(site_own) ~ std_normal();
  survey_shared ~ std_normal();
  to_vector(survey_own) ~ std_normal();
  dispersion ~ inv_gamma(0.4, 0.3);
}
