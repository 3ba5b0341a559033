"""The methods. Each is one module, and nothing outside it asks for the method by name."""

from sis_hpc.methods import decay, extinction, lifespan, percolation, qs, reinfection, theory
from sis_hpc.methods.base import AnyMethod

DEFAULT = qs.METHOD
THEORY = theory.METHOD  # what a study's `theory = true` adds to any other method
METHODS: dict[str, AnyMethod] = {
    module.METHOD.name: module.METHOD
    for module in (qs, extinction, lifespan, reinfection, decay, percolation, theory)
}
