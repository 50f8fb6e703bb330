"""What people read: the log, plots, and the libraries in use."""
