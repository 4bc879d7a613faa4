"""Sweeps over scenario keys and seeds, and the experiments of the five papers."""
