"""The threshold search: which λ to simulate next, and for how long. See docs/threshold.md."""
