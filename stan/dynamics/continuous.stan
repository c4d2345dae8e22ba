// A two-state Markov process in continuous time, whose rates are constant within a season.
shared data {
  matrix[I, K] years; // taken by the transition into each season
}
# set chances
matrix[I, n_steps] either_way = gain + loss[ : , step_season];
matrix[I, n_steps] switching = -expm1(-either_way .* years[ : , step_season]) ./ either_way;
matrix[I, n_steps] colonization = gain .* switching;
matrix[I, n_steps] persistence = 1 - loss[ : , step_season] .* switching;
# endset
{{ use("dynamics/chain", holding="-emigration_intercept", meaning="Colonizations and emigrations a year", chances=chances, stay_at="step_at[p]") }}
