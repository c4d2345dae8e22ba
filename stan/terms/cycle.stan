// Colonization follows a wave, whose phase is summed out. In a joint fit, a species without a cycle
// has a flat wave.
{{ use(as_size, name="amplitude", slot="amplitude") }}
predictors {
  colonization_by_step += amplitude * wave;
}
