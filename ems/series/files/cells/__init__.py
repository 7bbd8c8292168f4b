"""What one cell or column says: numbers, times and headers."""
