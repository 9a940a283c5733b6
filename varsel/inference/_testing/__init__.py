"""The test of some columns given others, which `double_selection` and `split_test` share.

`controls` says which others, with `left_out` for those that are too many to fit. `fitter` makes a `linear` or
a `likelihood` model of them. Models read their errors from `residuals` or the `jackknife`, and correct small
p-values by `tails`.
"""
