"""Why a model has no optimum, and what would mend it: conflicts, small rays and repairs."""
