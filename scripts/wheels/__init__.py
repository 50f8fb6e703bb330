"""Build the wheels and check them. scripts/build-wheel and scripts/check-wheel are the commands."""
