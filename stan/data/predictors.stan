// Predictors, centred. Columns are grouped by part: occupancy, colonization, persistence,
// detection. `contrasts` turns weights into coefficients; ordinal steps then share theirs.
array[4] int<lower=0> n_columns;
matrix[sum(n_columns), sum(n_rows[1 : 4])] contrasts;
matrix[4, sum(n_columns)] column_means;
matrix[I, sum(n_columns)] X_site;
int<lower=0, upper=1> varies_by_season;
matrix[varies_by_season * I * K, sum(n_columns)] X_season;
int<lower=0, upper=1> varies_by_cell;
matrix[varies_by_cell * C, n_columns[4]] X_cell;
int<lower=0> n_steps;
array[n_steps] int<lower=1> step_column;
matrix[n_steps, n_steps] same_ordinal;
