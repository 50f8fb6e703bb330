"""One solve with its steps and what they found, and solves in sequence or side by side."""
