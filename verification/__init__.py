"""The long statistical checks of sis-hpc; docs/verification.md explains them."""
