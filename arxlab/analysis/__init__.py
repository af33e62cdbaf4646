"""What the method achieves: learning curves, Monte Carlo studies, gains and Theorem 1."""
