"""What a solve takes from the machine: threads, BLAS pools, memory, the clock and Ctrl-C."""
