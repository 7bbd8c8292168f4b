"""Figures, studies and advice. None of it controls the plant."""
