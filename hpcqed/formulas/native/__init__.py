"""Compiles the arithmetic of a program to machine code for the processor at hand."""
