"""The twin behind simulated PLCs."""
