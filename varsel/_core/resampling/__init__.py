"""Whole resamples of bolasso and bsolar on dense data, each in calls without the GIL."""
