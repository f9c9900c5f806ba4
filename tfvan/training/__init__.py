"""The training step, its schedules, strategy, checkpoints and summaries."""
