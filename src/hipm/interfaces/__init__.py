"""Adapters to the libraries in which people state their models: one module for each library."""
