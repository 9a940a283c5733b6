"""The papers' studies, and a comparison of all methods: python -m bench.studies NAME."""
