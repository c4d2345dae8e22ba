// Persistence by time of year: a Fourier series that sums to zero, with one sd.
shared data {
  int<lower=1> n_loss_waves;
  matrix[K, n_loss_waves] loss_waves;
}
{{ use(as_size, name="sd_losses", slot="sd_losses") }}
{{ use("sampling/shrunk", name="loss_weight", size="n_loss_waves", sd="sd_losses") }}
predictors {
  persistence_by_season += loss_waves * loss_weight;
}
