// A lasting effect of each site, on detection or on suitability.
# set name = term.name
# if term.block.has_guess
data {
  vector[I] site_guess; // where the data put each site's level of detection
}
# endif
{{ use("effects/block", block=term.block) }}
transformed parameters {
  vector[I] {{ name }} = {{ name }}_weight{{ " - mean(" ~ name ~ "_weight)" if spec.sum_to_zero }};
# if joint
  real sd_{{ name }} = sqrt(dot_self({{ name }}_root[s]));
# endif
}
predictors {
  {{ term.part }}_by_site += {{ name }};
# if term.part == "detection" and spec.sum_to_zero
  detection_shift += mean({{ name }}_weight);
# endif
}
