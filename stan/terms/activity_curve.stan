// Detection follows a curve that repeats every year. The depth of a season is how far it lies below
// the busiest. Sites and years differ in how quiet they go, and quiet seasons are patchier, so that a
// site which is silent all winter need not have been lost.
shared data {
  int<lower=1> n_activity_waves;
}
data {
  matrix[J, n_activity_waves] activity_waves; // zero at the surveys that fix the level of detection
}
{{ use(as_size, name="sd_activity", slot="sd_activity") }}
{{ use("sampling/shrunk", name="activity_weight", size="n_activity_waves", sd="sd_activity", has_guess=true) }}
predictors {
  detection_by_survey += activity_waves * activity_weight;
}
# if term.has_depths
shared data {
  int<lower=1> n_times; // of the year: its seasons
}
data {
  matrix[n_times, n_activity_waves] activity_time_waves;
}
likelihood {
  vector[n_times] activity_by_time = activity_time_waves * activity_weight;
  vector[n_times] activity_depth = max(activity_by_time) - activity_by_time;
}
# endif
# if term.differs_by_site
shared data {
  array[K] int<lower=1, upper=n_times> time_of_year;
}
{{ use(as_size, name="sd_quietness", slot="sd_quietness") }}
{{ use("sampling/shrunk", name="quietness_weight", size="I", sd="sd_quietness") }}
parameters {
  real quietness_focus_raw;
}
transformed parameters {
  // At 0 sites differ in proportion to the depth. Towards 1 they differ mostly in the quietest season.
  real quietness_focus = inv_logit(quietness_focus_raw);
  log_hierarchy += logit_beta_lpdf(quietness_focus_raw | 1, 1);
}
likelihood {
  vector[I] extra_quietness = expm1(quietness_weight - mean(quietness_weight));
  vector[n_times] share_of_deepest = activity_depth / (max(activity_depth) + 0.01);
  vector[n_times] varying_depth = activity_depth .* (1 - quietness_focus + quietness_focus * share_of_deepest);
  vector[K] depth_by_season = varying_depth[time_of_year];
}
predictors {
  detection_by_site_season -= to_vector(extra_quietness * depth_by_season');
}
# endif
# if term.differs_by_year
shared data {
  array[J] int<lower=1, upper=n_times> survey_time; // of the year
}
{{ use(as_size, name="quiet_noise", slot="quiet_noise") }}
likelihood {
  // The effects in time are multiplied by this.
  vector[n_times] noise_by_time = 1 + quiet_noise * activity_depth;
}
# endif
# if term.makes_patchier
{{ use(as_size, name="quiet_patchiness", slot="quiet_patchiness", count="n_times") }}
predictors {
  patchiness_by_time += quiet_patchiness .* activity_depth;
}
# endif
