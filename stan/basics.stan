// What any term may use. A program keeps only the functions and data that it needs.
functions {
  // The density of u, where inv_logit(u) is beta
  real logit_beta_lpdf(real u, real a, real b) {
    return a * u - (a + b) * log1p_exp(u);
  }

  // The density of u, where exp(u) is gamma
  real log_gamma_lpdf(real u, real shape, real rate) {
    return shape * u - rate * exp(u);
  }

  // The density of u, where exp(u) is inverse gamma
  real log_inv_gamma_lpdf(real u, real shape, real scale) {
    return -shape * u - scale * exp(-u);
  }

  // The density of u, where exp(u) is half-t
  real log_half_t_lpdf(real u, real freedom, real scale) {
    return u - 0.5 * (freedom + 1) * log1p(exp(2 * u) / (freedom * square(scale)));
  }
}
shared data {
  int<lower=1> S; // species
  int<lower=1> I; // sites
  int<lower=1> K; // seasons, surveyed or not
  int<lower=1> J; // surveys
  real tightness; // many detections pin some parameters down, and warm-up is told so
}
