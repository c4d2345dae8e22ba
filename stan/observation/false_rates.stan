// False detections come at every site, at a rate that varies by site and period. A few sites may have
// a mimic, whose scores are more like the species' own. Scores fall into B bands.
functions {
  // The bands' shares [B], from the log ratio [B - 1] of each to the one below
  vector band_shares(vector log_ratio) {
    return softmax(append_row(0, cumulative_sum(log_ratio)));
  }
}
shared data {
  int<lower=1> B;
  int<lower=1> n_periods;
  array[J] int<lower=1, upper=n_periods> survey_period;
  vector[I] site_days;
}
data {
  real false_guess;
}
parameters {
  real<offset=false_guess, multiplier=0.3> false_intercept;
  vector[B] other_clips; // the extra log odds that a day's other clips are right
# if term.is_scored
  vector<offset=0.5, multiplier=0.2>[B - 1] true_bands_raw;
  vector<offset=-0.7, multiplier=0.3>[B - 1] false_bands_raw;
# endif
}
# if term.varies_by_site
{{ use(as_size, name="sd_false_site", slot="sd_false_site") }}
{{ use("sampling/shrunk", name="false_site_weight", size="I", sd="sd_false_site") }}
# endif
# if term.varies_by_period
{{ use(as_size, name="sd_false_season", slot="sd_false_season") }}
{{ use("sampling/shrunk", name="false_period_weight", size="n_periods", sd="sd_false_season") }}
# endif
transformed parameters {
  log_prior += {{ prior("false_rate", "false_intercept") }} + {{ prior("other_clips", "other_clips") }};
  vector[I] false_site = {{ "false_intercept + false_site_weight - mean(false_site_weight)" if term.varies_by_site else "rep_vector(false_intercept, I)" }};
  vector[J] false_time = {{ "false_period_weight[survey_period] - mean(false_period_weight)" if term.varies_by_period else "rep_vector(0, J)" }};
# for kind in ("true", "false")
  vector[B] {{ kind }}_bands = {{ "band_shares(" ~ kind ~ "_bands_raw)" if term.is_scored else "rep_vector(1, B)" }};
# endfor
# if term.is_scored
  log_prior += {{ prior("score_step", "true_bands_raw") }} + {{ prior("score_gap", "true_bands_raw - false_bands_raw") }};
# endif
}
# if term.has_mimics
parameters {
  real<offset=-9.0> mimic_rate;
  real<offset=0.8, multiplier=0.2> mimic_likeness;
  vector<offset=-1.0>[I] mimic_site_raw;
}
transformed parameters {
  // The root of a mimic's count is about as well known whatever its size; its log is not.
  vector[I] mimic_site = 2 * log(log1p_exp(mimic_site_raw)) - log(site_days);
  log_jacobian += sum(mimic_site_raw - log1p_exp(mimic_site_raw) - log(log1p_exp(mimic_site_raw)));
  log_hierarchy += normal_lpdf(mimic_site | mimic_rate, 2.5); // so wide that most sites have none
  vector[B] mimic_bands = softmax(mimic_likeness * log(true_bands ./ false_bands) + log(false_bands));
  log_prior += {{ prior("mimic_rate", "mimic_rate") }} + {{ prior("mimic_likeness", "mimic_likeness") }};
}
# endif
# if spec.patchy
{{ use("sampling/logarithm", name="false_burst", slot="false_burst", units="<multiplier=0.5>") }}
# endif
