// Predictors, centred. `contrasts` turns weights into coefficients; ordinal steps share theirs.
int<lower=0> N;
matrix[N, 4] column_part; // 1 under the part that each column acts on
matrix[N, sum(n_rows[1 : DETECTION])] contrasts;
matrix[4, N] column_means;
matrix[I, N] X_site;
matrix[I, N] X_detection; // X_site, with zeros for the other parts
int<lower=0, upper=1> varies_by_season;
matrix[varies_by_season * I * K, N] X_season;
int<lower=0, upper=1> varies_by_cell;
matrix[varies_by_cell * C, N] X_cell;
int<lower=0> n_steps;
array[n_steps] int<lower=1> step_column;
matrix[n_steps, n_steps] same_ordinal;
