// Negative binomial counts under patchy detection: a negative binomial total, which a
// Dirichlet-multinomial shares over the surveys. A count under two has no gamma terms.
functions {
  // The sum of log(a * (a + 1) * ... * (a + n - 1) / a^n)
  real log_rising(vector a, vector n) {
    return sum(lgamma(a + n) - lgamma(a) - n .* log(a));
  }
}
{{ use("sampling/near_linear", name="sd_between_surveys", slot="") }}
{{ use("sampling/logarithm", name="grouping", slot="grouping", units="<offset=-1.0, multiplier=0.5>") }}
transformed parameters {
  real dispersion = inv_square(sd_between_surveys);
  log_jacobian += -3 * log(sd_between_surveys);
  log_prior += {{ prior("dispersion", "dispersion") }};
}
{{ use("observation/records") }}
{{ use("observation/expected") }}
shared data {
  vector[N] surveys_run;
}
data {
  int<lower=1> n_busy; // site-seasons with a total of two or more
  array[n_busy] int<lower=1, upper=N> busy;
  vector[n_busy] busy_total;
  int<lower=1> n_counted; // surveys with a count of two or more
  array[n_counted] int<lower=1> counted_site;
  array[n_counted] int<lower=1> counted_survey;
  array[n_counted] int<lower=1> counted_cell;
  array[n_counted] int<lower=1, upper=N> counted_in;
  vector[n_counted] counted_effort;
  vector[n_counted] counted_y;
}
likelihood {
  // The rate differs between a site-season's surveys, and animals come in groups.
  vector[N] bunching = 1e-6 + square(sd_between_surveys) ./ surveys_run + grouping ./ (expected + 1e-12);
  vector[n_times] variance_by_time = inv(shape_by_time);
  vector[N] total_shape = inv(variance_by_time[surveyed_time] + bunching);
  vector[N] log_chance = patchy_totals(total, expected, total_shape, mean_of);
  vector[n_counted] counted_rate = {{ "site_rate[counted_site] .* survey_rate[counted_survey]" if term.factorises else "rate[counted_cell]" }};
# if term.factorises and predictor("detection_by_site_season")
  vector[N] own_rate = site_season_rate[surveyed];
  counted_rate = counted_rate .* own_rate[counted_in];
# endif
  vector[n_counted] concentration = counted_effort .* counted_rate ./ (expected[counted_in] .* bunching[counted_in]);
  vector[n_busy] busy_shape = total_shape[busy];
  vector[n_busy] busy_concentration = inv(bunching[busy]);
  observed += log_rising(busy_shape, busy_total) - log_rising(busy_concentration, busy_total) + log_rising(concentration, counted_y);
}
{{ use("observation/states") }}
