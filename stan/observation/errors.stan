// False detections beside true ones. Each day's outcome is the band of its best score, or nothing.
// In each band, true detections come at the rate a and false ones at the rate c, so that
//   P(best in the band) = exp(-rates in the bands above) * (1 - exp(-a - c))
//   P(that clip is right) = a / (a + c)
functions {
  // The sums [n] of consecutive runs of values, each starting at from [n + 1]
  vector run_sums(vector value, array[] int from) {
    vector[rows(value) + 1] running = append_row(0, cumulative_sum(value));
    vector[size(from)] before = running[from];
    return tail(before, size(from) - 1) - head(before, size(from) - 1);
  }

  // The larger of each pair, which stanli finds five times as fast as by fmax
  vector larger(vector a, vector b) {
    return 0.5 * (a + b + abs(a - b));
  }
}
{{ use("observation/false_rates") }}
{{ use("observation/rates") }}
shared data {
  int<lower=1> n_times; // of the year: its seasons
  int<lower=1> Q; // kinds of site-season, which are summed over
  int<lower=1> n_occupied_kinds; // these come first
  vector[n_occupied_kinds] kind_quantile; // of the multiplier on true detections, in sds
  vector[Q] kind_bursts; // 1 where false detections come in a burst
  vector[Q] kind_share; // among the occupied kinds, or among the empty
}
data {
  matrix[C, B] days_below; // days whose best score is in a lower band, or that have none
  vector[N] is_sure; // 1 where a clip was found right
# for list, meaning in {"flagged": "days with a detection", "checked": "checked clips"}.items()
  int<lower=1> n_{{ list }}; // rows of {{ meaning }}, in order of site-season
  array[N + 1] int<lower=1> {{ list }}_from;
  array[n_{{ list }}] int<lower=1> {{ list }}_cell;
  array[n_{{ list }}] int<lower=1> {{ list }}_band;
  array[n_{{ list }}] int<lower=1> {{ list }}_time; // of the year
# endfor
  vector[n_flagged] flagged_days;
  vector[n_checked] checked_clips;
  vector[n_checked] checked_right;
  vector[n_checked] checked_other; // 1 for clips that were not their day's best
}
likelihood {
  vector[J] when = exp(false_time);
# set sources = {"noise": "false", "mimic": "mimic"} if term.has_mimics else {"noise": "false"}
# for source, own in sources.items()
  vector[I] {{ source }}_by_site = exp({{ own }}_site);
  vector[C] {{ source }} = when[cell_survey] .* {{ source }}_by_site[cell_site];
# endfor
  vector[C] true_below = rate .* (days_below * true_bands);
  vector[C] false_below = noise .* (days_below * false_bands){{ " + mimic .* (days_below * mimic_bands)" if term.has_mimics }};
  vector[N] true_above = site_season_sums(true_below, group_at);
  vector[N] false_above = site_season_sums(false_below, group_at);
# for list in ("flagged", "checked")
  vector[n_{{ list }}] a_{{ list }} = rate[{{ list }}_cell] .* true_bands[{{ list }}_band]{{ " .* exp(other_clips[checked_band] .* checked_other)" if list == "checked" }};
  vector[n_{{ list }}] c_{{ list }} = {% for source, own in sources.items() %}{{ " + " if not loop.first }}{{ source }}[{{ list }}_cell] .* {{ own }}_bands[{{ list }}_band]{% endfor %};
# endfor
# if spec.patchy
  matrix[n_times, n_occupied_kinds] uneven = exp(sd_by_time * kind_quantile');
  vector[n_times] mean_uneven = uneven * head(kind_share, n_occupied_kinds);
  vector[Q] burst = exp(false_burst * kind_bursts);
# else
  vector[Q] burst = [1, 1]';
# endif
  array[Q] vector[N] by_kind;
  vector[N] likeliest;
  for (q in 1 : Q) {
    // The multiplier on true detections, which an empty site has none of
    vector[n_times] more = rep_vector(1e-40, n_times);
    if (q <= n_occupied_kinds) {
      more = {{ "uneven[ : , q] ./ mean_uneven" if spec.patchy else "rep_vector(1, n_times)" }};
    }
    vector[n_flagged] days = flagged_days .* log(-expm1(-(more[flagged_time] .* a_flagged + burst[q] * c_flagged)));
    vector[n_checked] a = more[checked_time] .* a_checked;
    vector[n_checked] c = burst[q] * c_checked;
    vector[n_checked] clips = checked_clips .* log((checked_right .* a + (1 - checked_right) .* c) ./ (a + c));
    vector[N] own = run_sums(days, flagged_from) + run_sums(clips, checked_from) - more[surveyed_time] .* true_above - burst[q] * false_above;
    if (q > n_occupied_kinds) {
      own += -1e6 * is_sure;
    }
    by_kind[q] = own;
    likeliest = q == 1 ? own : larger(likeliest, own);
  }
  real observed = sum(likeliest);
  vector[N] occupied = rep_vector(1e-300, N);
  vector[N] empty = rep_vector(0, N);
  for (q in 1 : Q) {
    if (q > n_occupied_kinds) {
      empty += kind_share[q] * exp(by_kind[q] - likeliest);
    } else {
      occupied += kind_share[q] * exp(by_kind[q] - likeliest);
    }
  }
  vector[N + 1] if_occupied = append_row(occupied, 1);
  vector[N + 1] if_empty = append_row(empty, 1);
  matrix[I, K] if_present = to_matrix(if_occupied[surveyed_at], I, K);
  matrix[I, K] if_absent = to_matrix(if_empty[surveyed_at], I, K);
}
