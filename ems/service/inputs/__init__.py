"""The series and the schedule, kept up to date."""
