"""When tuning may stop, and what it picks."""
