"""The parts of a MILP that know no asset type."""
