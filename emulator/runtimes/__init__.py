"""Where nodes run: as objects under a simulated clock, or as processes and containers."""
