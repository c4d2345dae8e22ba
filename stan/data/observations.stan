// Observations. Poisson rates that factorise need no cells, only `effort` and the margins.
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
matrix[I * K, S] detected;
array[S] int<lower=0> n_positive;
array[S, max(n_positive)] int<lower=1, upper=C> positive_cell;
int<lower=0> H;
vector[H] count_value;
matrix[H, S] count_frequency;
vector[S] log_lik_constant;
