"""What an operator asks for: batches, dry runs, advice and reloads."""
