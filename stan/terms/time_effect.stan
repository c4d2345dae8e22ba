// An effect of each season or survey. Its basis is centred where effects sum to zero.
# set name, M = term.name, term.block.rows
{{ use("effects/block", block=term.block) }}
shared data {
  matrix[{{ "J" if term.part == "detection" else "K" }}, {{ M }}] {{ name }}_basis;
}
# if joint
transformed parameters {
  real sd_{{ name }} = sqrt(dot_self({{ name }}_root[s]));
}
# endif
# if term.part == "detection"
data {
  vector[{{ M }}] {{ name }}_usual; // its basis at the surveys that fix the level of detection
}
predictors {
  detection_by_survey += ({{ name }}_basis * {{ name }}_weight){{ " .* noise_by_time[survey_time]" if term.grows_when_quiet }};
  detection_shift -= dot_product({{ name }}_usual, {{ name }}_weight);
}
#   if spec.has("activity_trend")
data {
  vector[{{ M }}] {{ name }}_slope; // the change in its basis a year
}
predictors {
  detection_trend_shift -= dot_product({{ name }}_slope, {{ name }}_weight);
}
#   endif
# else
predictors {
  {{ term.part }}_by_season += {{ name }}_basis * {{ name }}_weight;
}
# endif
