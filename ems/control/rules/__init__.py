"""The plant's own rules: the baseline, and the last fallback."""
