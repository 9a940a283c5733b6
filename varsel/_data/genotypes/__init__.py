"""PLINK files: reading them, and matching their samples and variants to other data."""
