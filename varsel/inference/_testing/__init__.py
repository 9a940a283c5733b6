"""The test of some columns given others, which `double_selection` and `split_test` share."""
