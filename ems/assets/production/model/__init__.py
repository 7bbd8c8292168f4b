"""The production network as constraints, and as jobs for the planner."""
