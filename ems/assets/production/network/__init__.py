"""How material moves between tasks, what that needs, and how it runs without a plan."""
