"""Delimited text: its layout, the roles of its columns, and the edges or matrix in it."""
