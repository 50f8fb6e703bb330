"""Following the path from t = 1 to t = 0."""
