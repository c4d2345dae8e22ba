// A positive number, sampled as its log.
# set size = "[" ~ count ~ "]" if count is defined and count else ""
# set type = "vector" if size else "real"
{{ scope | default("") }}parameters {
  {{ type }}{{ units | default("") }}{{ size }} {{ name }}_raw;
}
{{ scope | default("") }}transformed parameters {
  {{ type }}{{ size }} {{ name }} = exp({{ name }}_raw);
  log_jacobian += {{ "sum(" ~ name ~ "_raw)" if size else name ~ "_raw" }};
# if slot
  log_prior += {{ prior(slot, name) }};
# endif
}
