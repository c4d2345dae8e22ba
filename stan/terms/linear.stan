// Known columns, by site and season, times a vector of weights. Many site-seasons share a row.
shared data {
  int<lower=1> n_{{ name }}_rows;
  array[I * K] int<lower=1, upper=n_{{ name }}_rows> {{ name }}_row;
# for part in term.by_season
  matrix[n_{{ name }}_rows, n_{{ name }}_weights] {{ name }}_on_{{ part }};
# endfor
}
likelihood {
# for part in term.by_season
  vector[n_{{ name }}_rows] {{ part }}_by_{{ name }} = {{ name }}_on_{{ part }} * {{ name }}_weight;
# endfor
}
predictors {
# for part in term.by_season
  {{ part }}_by_site_season += {{ part }}_by_{{ name }}[{{ name }}_row];
# endfor
}
# if spec.has("activity_trend")
data {
  vector[n_{{ name }}_weights] {{ name }}_slope; // the change a year in its columns on detection
}
predictors {
  detection_trend_shift -= dot_product({{ name }}_slope, {{ name }}_weight);
}
# endif
