"""The least-angle engine, and the methods that add one column or group at a time."""
