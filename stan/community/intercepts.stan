// Each species' intercepts are normal around the community's. Those of occupancy and detection
// are correlated.
{{ use("community/levels") }}
shared parameters {
  real<multiplier=0.4> community_detection_intercept;
}
shared transformed parameters {
  log_prior += {{ link_prior(term.intercepts[-1].prior, "community_detection_intercept") }};
}
# for own in term.intercepts[:-1]
# set sd = "sd_" ~ own.part ~ "_intercept_species"
data {
  real {{ own.name }}_intercept_information;
}
parameters {
  real {{ own.name }}_intercept_raw;
}
transformed parameters {
  real {{ own.name }}_intercept;
  {
    real unit = {{ sd }} / sqrt(1 + square({{ sd }}) * {{ own.name }}_intercept_information);
    {{ own.name }}_intercept = {{ predictor(own.name ~ "_shift", "community_" ~ own.name ~ "_intercept + unit * " ~ own.name ~ "_intercept_raw") }};
    log_jacobian += log(unit);
  }
  log_hierarchy += normal_lpdf({{ own.name }}_intercept | community_{{ own.name }}_intercept, {{ sd }});
}
# endfor
transformed parameters {
  real detection_intercept;
  {
    real usual = community_detection_intercept + detection_per_occupancy * (occupancy_intercept - community_occupancy_intercept);
    detection_intercept = usual + gap_kept * ({{ predictor("detection_shift", "detection_level") }} - usual);
    log_hierarchy += normal_lpdf(detection_intercept | usual, sd_detection_given_occupancy);
    log_jacobian += log(gap_kept);
  }
}
