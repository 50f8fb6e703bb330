"""One solve with its attempts and what they found, and solves in sequence or side by side."""
