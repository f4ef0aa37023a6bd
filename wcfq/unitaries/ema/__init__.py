"""The Elliptic Monotone Align algorithm of Arora, Roland and Weis (arXiv:1811.02984)."""
