// A migrant's or a hibernator's year. Times are days of the year.
functions {
  // The mean of inv_logit((t - date) / width) over each survey, from t = start to t = end
  vector mean_rise(vector start, vector end, vector date, real width) {
    return width * (log1p_exp((end - date) / width) - log1p_exp((start - date) / width)) ./ (end - start);
  }
}
shared data {
  vector[J] survey_start;
  vector[J] survey_end;
  array[J] int<lower=1, upper=K> survey_year;
}
# for event in ("arrival", "departure")
{{ use("sampling/logarithm", name=event ~ "_width", slot="date_width", units="<offset=1.4, multiplier=0.3>") }}
data {
  real {{ event }}_guess;
}
parameters {
  real<multiplier=2.0> {{ event }}_day_raw;
  vector<multiplier=2.0>[K] {{ event }}_shift_raw;
}
transformed parameters {
  real {{ event }}_day = {{ event }}_guess + {{ event }}_day_raw;
  vector[K] {{ event }}_shift = {{ event }}_shift_raw - mean({{ event }}_shift_raw);
  log_prior += {{ prior("date", event ~ "_day_raw") }} + {{ prior("date_shift", event ~ "_shift_raw") }};
}
# endfor
parameters {
  real<offset=-5.0> stray_share_raw;
}
transformed parameters {
  real stray_share = inv_logit(stray_share_raw);
  log_prior += {{ link_prior("stray_share", "stray_share_raw") }};
}
likelihood {
  vector[J] arrival = arrival_day + arrival_shift[survey_year];
  vector[J] departure = departure_day + departure_shift[survey_year];
  vector[J] here = mean_rise(survey_start, survey_end, arrival, arrival_width) .* mean_rise(-survey_end, -survey_start, -departure, departure_width);
}
predictors {
  detection_by_survey += log(stray_share + (1 - stray_share) * here);
}
