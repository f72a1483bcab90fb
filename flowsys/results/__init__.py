"""Labels a solver's numbers, and answers questions about them."""
