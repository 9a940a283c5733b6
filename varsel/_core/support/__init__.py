"""What all kernels need: BLAS, work space, interrupts, dispatch and orderings."""
