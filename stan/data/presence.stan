// Quiet times of year. By species and then survey: 1 for none, or 1 + the place in `dormancy`.
int<lower=0> n_dormant;
array[S * J] int<lower=1, upper=n_dormant + 1> dormancy_at;
vector[n_dormant] dormancy_guess;

// Species that are away for part of the year, whose seasons are years
int<lower=0, upper=S> n_away;
matrix[2, n_away] date_guess;
matrix[(n_away > 0) * J, 2] survey_span; // first and last day of the year
array[J] int<lower=1, upper=K> survey_season;
