"""Genotypes at two bits each, as PLINK stores them."""
