"""GMPLS signalling: Path and Resv, with the Flagged Sets of Ozugur et al."""
