"""The compiled modules, built from cython_src/sis_hpc/_kernels, and their types."""
