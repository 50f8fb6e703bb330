"""What an answer must meet, and turning iterates into points and rays that meet it."""
