// Observations. Rates that factorise need no cells, only `effort` and the margins.
// Cells are packed W to a group, within a site-season; padding has no effort.
int<lower=0> C;
int<lower=1> W;
array[C] int<lower=1, upper=I> cell_site;
array[C] int<lower=1, upper=J> cell_survey;
int<lower=0> most_groups;
array[most_groups, I * K] int<lower=1> group_at;
matrix[C, S] cell_effort; // days active, or the share of the survey that was run
matrix[C, S] y;
matrix[(C == 0) * I, J] effort;
array[K] int<lower=0> n_surveys;
matrix[I, S] site_total;
matrix[J, S] survey_total;
matrix[I * K, S] season_total;
matrix[I * K, S] detected;
vector[I * K] surveys_run;
vector[S] log_lik_constant;

// For the gamma terms: a histogram of the counts, or of the totals under patchy Poisson
int<lower=0> H;
vector[H] count_value;
matrix[H, S] count_frequency;

// For the negative binomial: the surveys whose counts it needs singly, by species
array[S] int<lower=0> n_counted;
array[S, max(n_counted)] int<lower=1> counted_cell;
array[S, max(n_counted)] int<lower=1, upper=I> counted_site;
array[S, max(n_counted)] int<lower=1, upper=J> counted_survey;
array[S, max(n_counted)] int<lower=1, upper=I * K> counted_site_season;
array[S] vector[max(n_counted)] counted_effort;
array[S] vector[max(n_counted)] counted_y;
array[S] int<lower=0> n_busy; // site-seasons with a total of two or more
array[S, max(n_busy)] int<lower=1, upper=I * K> busy_site_season;
