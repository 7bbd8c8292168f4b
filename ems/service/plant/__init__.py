"""The plant's signals, and trust in them."""
