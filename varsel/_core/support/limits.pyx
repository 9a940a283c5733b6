"""The sizes at which kernels change method. They stand in limits.pxd; this lets Python read them."""
