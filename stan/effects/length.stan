// A GP's length scale, which the species share unless each has its own.
shared data {
  real {{ block.name }}_length_guess;
}
{{ lengths }}parameters {
  real<offset={{ block.name }}_length_guess, multiplier=0.2> {{ block.name }}_length_raw;
}
{{ lengths }}transformed parameters {
  real {{ block.name }}_length_{{ unit }} = exp({{ block.name }}_length_raw);
  log_prior += {{ link_prior(block.length_prior, block.name ~ "_length_raw") }};
}
