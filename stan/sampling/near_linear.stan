// A size that may be near zero. As a log it would have a long tail on one side, and a wall on the other.
# set type = "vector" if count is defined and count else "real"
# set declared = type ~ ("[" ~ count ~ "]" if type == "vector" else "")
functions {
  // A positive size, which is nearly linear in `raw` from 0.2 to 1
  {{ type }} near_linear({{ type }} raw) {
    return 0.1 * log1p_exp(2 * raw + 3) .* exp(0.1 * raw);
  }

  {{ type }} near_linear_log_slope({{ type }} raw) {
    return log(0.2 * inv_logit(2 * raw + 3) + 0.01 * log1p_exp(2 * raw + 3)) + 0.1 * raw;
  }
}
{{ scope | default("") }}parameters {
  {{ type }}{{ units | default("") }}{{ declared[type | length :] }} {{ name }}_raw;
}
{{ scope | default("") }}transformed parameters {
  {{ declared }} {{ name }} = near_linear({{ name }}_raw);
# if type == "vector"
  log_jacobian += sum(near_linear_log_slope({{ name }}_raw));
# else
  log_jacobian += near_linear_log_slope({{ name }}_raw);
# endif
# if slot
  log_prior += {{ prior(slot, name) }};
# endif
}
