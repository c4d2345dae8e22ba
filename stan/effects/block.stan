// A block of weights: a random effect, or a part's coefficients. `z` is in units of the prior sd.
// Each species has a field of its own, and inherits from the fields of those before it.
# set name, M = block.name, block.rows
# if M != "I"
shared data {
  int<lower=1> {{ M }};
}
# endif
# if joint
{{ use("community/covariance", block=block) }}
scratch {
  matrix[{{ M }}, S] {{ name }}_fields = rep_matrix(0, {{ M }}, S);
}
# endif
parameters {
  vector[{{ M }}] {{ name }}_raw;
}
transformed parameters {
  vector[{{ M }}] {{ name }}_weight;
  {
    real sd = {{ name ~ "_root[s, s]" if joint else shared_sd(block) }};
# if joint
    vector[{{ M }}] inherited = {{ name }}_fields * {{ name }}_root[s]';
# endif
    vector[{{ M }}] z = {{ name }}_raw;
    {{ use("effects/" ~ block.structure, block=block, wanted=(guess | default("") ~ (" - inherited" if joint else "")) | trim) }}
# set field = "field" if block.structure in ("temporal", "exact") else "z"
# if joint
    {{ name }}_fields[ : , s] = {{ field }};
# endif
    {{ name }}_weight = {{ "inherited + " if joint }}sd * {{ field }};
  }
}
