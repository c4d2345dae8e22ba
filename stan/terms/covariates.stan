// A covariate that changes over time is split into its average, by site, and the departures from it.
# for own in term.parts
# set part, X = own.part, "n_" ~ own.part ~ "_columns"
#   for block in own.blocks
{{ use("effects/block", block=block) }}
#   endfor
shared data {
  int<lower=1> {{ X }};
  matrix[I, {{ X }}] {{ part }}_covariates;
  vector[{{ X }}] {{ part }}_average;
#   for block in own.blocks
  matrix[{{ X }}, {{ block.rows }}] {{ block.name }}_contrasts; // categories sum to zero
#   endfor
#   if own.changes and part == "detection"
  int<lower=1> C; // cells: sites and surveys with effort
#   endif
#   if own.changes
  matrix[{{ "C" if part == "detection" else "I * K" }}, {{ X }}] {{ part }}_departures;
#   endif
}
transformed parameters {
#   if own.is_plain
  vector[{{ X }}] {{ part }}_coefficient = {{ own.blocks[0].name }}_weight;
#   else
  vector[{{ X }}] {{ part }}_coefficient = {% for block in own.blocks %}{{ " + " if not loop.first }}{{ block.name }}_contrasts * {{ block.name }}_weight{% endfor %};
#   endif
}
#   if own.has_steps
shared data {
  int n_{{ part }}_steps; // of ordinal covariates, each of which shares one weight over its steps
  array[n_{{ part }}_steps] int {{ part }}_step_column;
  matrix[n_{{ part }}_steps, n_{{ part }}_steps] {{ part }}_same_ordinal;
}
shared parameters {
  vector[n_{{ part }}_steps] {{ part }}_step_raw;
}
shared transformed parameters {
  vector[{{ X }}] {{ part }}_step_share = rep_vector(1, {{ X }});
  {{ part }}_step_share[{{ part }}_step_column] = exp({{ part }}_step_raw) ./ ({{ part }}_same_ordinal * exp({{ part }}_step_raw));
  log_hierarchy += sum({{ part }}_step_raw - exp({{ part }}_step_raw)); // gammas, so the shares are uniform
}
transformed parameters {
  {{ part }}_coefficient = {{ part }}_step_share .* {{ part }}_coefficient;
}
#   endif
predictors {
  {{ own.acts_on }}_by_site += {{ part }}_covariates * {{ part }}_coefficient;
  {{ own.acts_on }}_shift -= dot_product({{ part }}_average, {{ part }}_coefficient);
#   if own.changes
  {{ own.acts_on }}_by_{{ "cell" if part == "detection" else "site_season" }} += {{ part }}_departures * {{ part }}_coefficient;
#   endif
}
# endfor
