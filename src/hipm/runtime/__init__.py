"""What a solve takes from the machine: threads, BLAS pools, memory, the clock, signals and MPI ranks."""
