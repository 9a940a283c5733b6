"""What is not statistics: threads, workers, limits, extras, warnings and the checks of options."""
