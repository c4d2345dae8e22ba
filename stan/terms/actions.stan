// Each action changes gains, losses and detection where it is under way. Treated sites may also
// have differed from the controls all along, and have good and bad years of their own.
shared data {
  int<lower=3> n_action_effects;
  matrix[n_action_effects, n_action_effects] action_unmixing; // to effects that are independent
  int<lower=1> n_group_differences;
  int<lower=1> n_group_years;
  int<lower=1> n_action_weights;
}
{{ use(as_size, name="sd_group_year", slot="sd_group_year") }}
parameters {
  vector<multiplier=0.4>[n_action_effects] action_effect;
  vector[n_group_differences] group_difference;
  vector[n_group_years] group_year_raw;
}
transformed parameters {
  vector[n_action_weights] action_weight = append_row(action_effect, append_row(group_difference, sd_group_year * group_year_raw));
  log_prior += {{ prior("action_effect", "action_unmixing * action_effect") }};
  log_hierarchy += student_t_lpdf(group_difference | 4, 0, 1) + std_normal_lpdf(group_year_raw);
}
{{ use("terms/linear", name="action") }}
